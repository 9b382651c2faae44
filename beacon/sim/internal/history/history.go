// Package history is the record of one simulated run: the conditions that held
// in each slot, what was signed, and what each honest node put out. The
// checkers and the report read nothing else.
package history

import "github.com/majorum-consensus/majorum/beacon/majorum"

// BlockID is a block's index in Run.Blocks. Genesis is 0.
type BlockID int32

// Run is one run.
type Run struct {
	Kappa            int
	FinalizeBySource bool
	Nodes            []Node
	Blocks           []Block // parents first
	IDs              map[majorum.Root]BlockID
	Slots            []Slot // by slot; slot 0 is empty

	// Descendants of a block have numbers from its first up to its end.
	first, end []int
}

// Node is an honest node or one of the adversary's. It signs for all of its
// validators at once.
type Node struct {
	Group          string
	Honest         bool
	FirstValidator int
	Validators     int
	Stake          uint64
}

// Block is a block that somebody made, whether or not it was sent.
type Block struct {
	Root   majorum.Root
	Parent BlockID
	Slot   int
	Honest bool
}

// Slot is what happened in one slot.
type Slot struct {
	// Synchronous is whether all that is sent in this slot arrives within Δ.
	Synchronous bool
	// Proposer is a node, or -1 if the proposal is missed.
	Proposer int
	// HonestBlock is the honest proposal, or 0 if there was none.
	HonestBlock BlockID
	// Awake and Active hold for honest nodes only. An active node has joined.
	Awake, Active []bool
	Votes         []Vote
	// Each node's output after the vote phase and after the fast-confirm phase.
	Voted, Confirmed []Output
}

// Vote is a vote with the node that signed it.
type Vote struct {
	majorum.Vote
	Node int
}

// Output is a node's two chains.
type Output struct{ Available, Finalized BlockID }

// Seal numbers the finished tree for Extends.
func (r *Run) Seal() {
	size := make([]int, len(r.Blocks))
	for b := len(r.Blocks) - 1; b > 0; b-- {
		size[r.Blocks[b].Parent] += size[b] + 1
	}
	r.first, r.end = make([]int, len(r.Blocks)), make([]int, len(r.Blocks))
	r.end[0] = 1
	for b := 1; b < len(r.Blocks); b++ {
		parent := r.Blocks[b].Parent
		r.first[b], r.end[b] = r.end[parent], r.end[parent]+1
		r.end[parent] += size[b] + 1
	}
}

// Extends is the paper's block ⪰ prefix.
func (r *Run) Extends(block, prefix BlockID) bool {
	return r.first[prefix] <= r.first[block] && r.first[block] < r.end[prefix]
}

// Conflict reports whether neither block extends the other.
func (r *Run) Conflict(a, b BlockID) bool { return !r.Extends(a, b) && !r.Extends(b, a) }

// CommonPrefix returns the longest chain that both blocks extend.
func (r *Run) CommonPrefix(a, b BlockID) BlockID {
	for !r.Extends(b, a) {
		a = r.Blocks[a].Parent
	}
	return a
}

// Stake returns the stake of the nodes that match.
func (r *Run) Stake(matches func(node int) bool) (stake uint64) {
	for i, node := range r.Nodes {
		if matches(i) {
			stake += node.Stake
		}
	}
	return stake
}

// TotalStake is the stake of all nodes.
func (r *Run) TotalStake() uint64 { return r.Stake(func(int) bool { return true }) }

// Agreed returns the chains that every active node has at the end of slot t.
// It returns false if no node is active.
func (r *Run) Agreed(t int) (agreed Output, ok bool) {
	for node, active := range r.Slots[t].Active {
		if out := r.Slots[t].Confirmed[node]; active && !ok {
			agreed, ok = out, true
		} else if active {
			agreed = Output{r.CommonPrefix(agreed.Available, out.Available), r.CommonPrefix(agreed.Finalized, out.Finalized)}
		}
	}
	return agreed, ok
}
