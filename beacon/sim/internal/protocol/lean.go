package protocol

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/internal/lean"
)

var leanProtocol = &Protocol{
	Name:      "3sf-mini",
	About:     "What the lean-consensus devnets run: LMD-GHOST, with justification by the votes in blocks.",
	Confirms:  gasperProtocol.Confirms,
	Finalizes: true,
	VoteBytes: 8 + 128 + 2536, // with an XMSS signature
	MaxSlots:  4096,           // each state lists all earlier blocks
	Checkers:  check.Lean,
	Start: func(e *Env) Rules {
		genesis := &lean.State{Validators: make([]lean.Validator, len(e.Nodes))}
		for _, node := range e.Nodes {
			genesis.Weights = append(genesis.Weights, node.Stake)
		}
		c := &leanChain{e, map[history.BlockID]*leanBlock{0: {post: genesis}}}
		return Rules{
			NewNode: func(int) Node {
				return &leanNode{chain: c, store: lean.StoreAt(lean.Checkpoint{Root: leanGenesis}, genesis)}
			},
			Pack: c.pack, Redirect: c.redirect,
		}
	},
}

// leanGenesis stands for the zero root, which to 3SF-mini is an empty slot.
var leanGenesis = majorum.Root{31: 1}

// swapGenesis translates a root in either direction.
func swapGenesis(root majorum.Root) majorum.Root {
	switch root {
	case majorum.Root{}:
		return leanGenesis
	case leanGenesis:
		return majorum.Root{}
	}
	return root
}

// leanChain runs the state transition once for all nodes. Each simulated node is
// one weighted validator to it.
type leanChain struct {
	*Env
	blocks map[history.BlockID]*leanBlock
}

type leanBlock struct {
	lean.Block
	post *lean.State
}

func toLean(c majorum.Checkpoint) lean.Checkpoint {
	return lean.Checkpoint{Root: swapGenesis(c.Root), Slot: uint64(c.Slot)}
}

func fromLean(c lean.Checkpoint) majorum.Checkpoint {
	return majorum.Checkpoint{Root: swapGenesis(c.Root), Slot: majorum.Slot(c.Slot)}
}

func (c *leanChain) data(v majorum.Vote) lean.AttestationData {
	head := majorum.Checkpoint{Root: v.Head, Slot: majorum.Slot(c.Blocks[c.IDs[v.Head]].Slot)}
	return lean.AttestationData{Slot: uint64(v.Slot), Head: toLean(head), Target: toLean(v.Target), Source: toLean(v.Source)}
}

// aggregate joins equal votes, and keeps the order in which they first appear.
func (c *leanChain) aggregate(votes []history.VoteID) (all []lean.Attestation, members [][]history.VoteID) {
	places := map[majorum.Vote]int{}
	for _, id := range votes {
		v := c.Vote(id)
		at, seen := places[v.Vote]
		if !seen {
			at, places[v.Vote] = len(all), len(all)
			all, members = append(all, lean.Attestation{Bits: make([]bool, len(c.Nodes)), Data: c.data(v.Vote)}), append(members, nil)
		}
		all[at].Bits[v.Node], members[at] = true, append(members[at], id)
	}
	return all, members
}

func (c *leanChain) extend(parent history.BlockID, slot int) *lean.State {
	s := c.block(parent).post.Copy()
	s.Extend(swapGenesis(c.Blocks[parent].Root), uint64(slot))
	return s
}

// block leaves out of an adversary's block what would make it invalid.
func (c *leanChain) block(id history.BlockID) *leanBlock {
	if c.blocks[id] == nil {
		made := c.Blocks[id]
		b := &leanBlock{lean.Block{Slot: uint64(made.Slot), ParentRoot: swapGenesis(c.Blocks[made.Parent].Root)}, c.extend(made.Parent, made.Slot)}
		attestations, _ := c.aggregate(made.Votes)
		for _, a := range attestations[:min(len(attestations), lean.MaxAttestations)] {
			if _, err := b.post.Attest(a); err == nil {
				b.Attestations = append(b.Attestations, a)
			}
		}
		c.blocks[id] = b
	}
	return c.blocks[id]
}

// pack takes, lowest target first, the attestations that add a vote to the chain.
// The specification's builder would also fill the block with those that add none.
func (c *leanChain) pack(slot int, parent history.BlockID, has func(history.VoteID) bool) (packed []history.VoteID) {
	s := c.extend(parent, slot)
	var held []history.VoteID
	for t := int(s.Finalized.Slot) + 1; t < slot; t++ {
		for i := range c.Slots[t].Votes {
			if id := (history.VoteID{Slot: t, Index: i}); has(id) {
				held = append(held, id)
			}
		}
	}
	slices.SortStableFunc(held, func(a, b history.VoteID) int { return cmp.Compare(c.Vote(a).Target.Slot, c.Vote(b).Target.Slot) })
	attestations, members := c.aggregate(held)
	for i, room := 0, lean.MaxAttestations; i < len(attestations) && room > 0; i++ {
		if added, _ := s.Attest(attestations[i]); added {
			packed, room = append(packed, members[i]...), room-1
		}
	}
	return packed
}

func (c *leanChain) redirect(vote majorum.Vote, head history.BlockID) majorum.Vote {
	if vote.Head = c.Blocks[head].Root; !c.Descends(head, c.IDs[vote.Target.Root]) {
		target := c.Blocks[c.PrefixAt(head, int(vote.Target.Slot))]
		vote.Target = majorum.Checkpoint{Root: target.Root, Slot: majorum.Slot(target.Slot)}
	}
	return vote
}

type leanNode struct {
	joining
	chain *leanChain
	store *lean.Store
}

// Tick gives each phase its interval. That of aggregation takes no time, as no
// protocol aggregates in this model.
func (n *leanNode) Tick(now int64, proposes bool) {
	phases := uint64(now / 1000)
	interval := [4]uint64{0, 1, lean.SafeTargetInterval, lean.AcceptInterval}[phases%4]
	n.store.OnTick(phases/4*lean.IntervalsPerSlot+interval, proposes)
}

func (n *leanNode) AddBlock(header majorum.Block) error {
	b := n.chain.block(n.chain.IDs[header.Root])
	n.store.Import(header.Root, &b.Block, b.post)
	return nil
}

func (n *leanNode) AddVotes(a majorum.Aggregate) {
	_ = n.store.OnAggregate(n.chain.data(a.Vote), n.chain.nodesOf(a.Validators)...) // a node drops what is refused
}

// AddProposal has nothing to add: the votes have come in with the block.
func (n *leanNode) AddProposal(majorum.Proposal) {}

func (n *leanNode) Propose(t majorum.Slot) (majorum.Plan, bool) {
	c := n.chain
	return majorum.Plan{Parent: c.Blocks[c.PrefixAt(c.IDs[swapGenesis(n.store.Head.Root)], int(t)-1)].Root}, n.active(t)
}

func (n *leanNode) Vote(t majorum.Slot) (majorum.Vote, bool) {
	d := n.store.Attestation(uint64(t))
	return majorum.Vote{Slot: t, Head: swapGenesis(d.Head.Root), Source: fromLean(d.Source), Target: fromLean(d.Target)}, n.active(t)
}

func (n *leanNode) FastConfirm(t majorum.Slot) { n.confirmed = t }

func (n *leanNode) Merge(t majorum.Slot) { n.merged = t }

func (n *leanNode) Status() majorum.Status {
	c, s := n.chain, n.store
	return majorum.Status{
		Available: c.Header(c.IDs[swapGenesis(s.Head.Root)]), Finalized: c.Header(c.IDs[swapGenesis(s.Finalized.Root)]),
		GreatestJustified: fromLean(s.Justified), GreatestFinalized: fromLean(s.Finalized),
	}
}
