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
	EpochSlots       int
	FinalizeBySource bool
	Nodes            []Node
	Blocks           []Block // parents first
	IDs              map[majorum.Root]BlockID
	Slots            []Slot // by slot; slot 0 is empty
	// Committees is set if a validator votes once an epoch, not in every slot.
	Committees bool
	// LeakFrom is the first slot in which a node weighs leaked stake, or 0.
	LeakFrom int

	// Descendants of a block have numbers from its first up to its end.
	first, end []int
}

// Node is an honest node or one of the adversary's. It signs for all of its
// validators at once.
type Node struct {
	Group string
	// Honest is cleared when the adversary corrupts the node, which it then is from
	// the vote phase of slot CorruptFrom on.
	Honest         bool
	CorruptFrom    int
	FirstValidator int
	Validators     int
	Stake          uint64
}

// HonestIn reports whether the node was honest as it voted in slot t.
func (n Node) HonestIn(t int) bool { return n.Honest || t < n.CorruptFrom }

// Block is a block that somebody made, whether or not it was sent.
type Block struct {
	Root   majorum.Root
	Parent BlockID
	Slot   int
	Honest bool
	Votes  []VoteID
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
	// Heads is each node's choice at its last vote phase.
	Heads []BlockID
}

// Vote is a vote with the node that signed it.
type Vote struct {
	majorum.Vote
	Node   int
	Honest bool
	// Committee is the validators that signed, or nil for all of the node's.
	Committee []uint64
}

// VoteID is a vote's place in Slot.Votes.
type VoteID struct{ Slot, Index int }

// Vote returns a vote that has been signed.
func (r *Run) Vote(id VoteID) *Vote { return &r.Slots[id.Slot].Votes[id.Index] }

// Signers returns the number of validators that signed a vote, and their stake.
func (r *Run) Signers(v *Vote) (count int, stake uint64) {
	node := r.Nodes[v.Node]
	if v.Committee == nil {
		return node.Validators, node.Stake
	}
	return len(v.Committee), node.Stake / uint64(node.Validators) * uint64(len(v.Committee))
}

// PrefixAt returns a block's newest ancestor of at most this slot. Unlike Extends
// it serves while the run goes on.
func (r *Run) PrefixAt(block BlockID, slot int) BlockID {
	if slot <= 0 {
		return 0
	}
	for r.Blocks[block].Slot > slot {
		block = r.Blocks[block].Parent
	}
	return block
}

// Descends is Extends for a run that goes on.
func (r *Run) Descends(block, prefix BlockID) bool {
	return r.PrefixAt(block, r.Blocks[prefix].Slot) == prefix
}

// Header returns a block as a node sees it.
func (r *Run) Header(id BlockID) majorum.Block {
	b := &r.Blocks[id]
	return majorum.Block{Root: b.Root, Parent: r.Blocks[b.Parent].Root, Slot: majorum.Slot(b.Slot)}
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
