package protocol

import (
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// delta is Δ for Gasper's clock. Only ratios of it matter.
const delta = time.Second

var gasperProtocol = &Protocol{
	Name:      "gasper",
	About:     "Ethereum today: the node's own Fulu fork choice, with committees, epochs and Casper FFG.",
	Confirms:  "the head, which nothing makes safe",
	Finalizes: true,
	VoteBytes: 8 + 8 + 128 + 96, // a SingleAttestation
	Has:       []string{EpochSlots, ProposerBoost, LeakQuotient, Sway},
	Checkers:  check.Gasper,
	Start: func(e *Env) Rules {
		c := &gasperChain{Env: e, committees: map[int][][]uint64{}}
		c.states = map[history.BlockID]*ffgState{0: {counted: [2][]bool{c.noVotes(), c.noVotes()}}}
		cfg := gasper.Ethereum(uint64(e.EpochSlots), 4*delta)
		cfg.AttestationDue, cfg.ProposerBoost = delta, e.Boost
		return Rules{
			NewNode: func(node int) Node {
				store := gasper.New(cfg, gasper.Root{}, 0, 0, c.balances(gasper.Checkpoint{}))
				return &gasperNode{chain: c, node: node, store: store, first: map[uint64]majorum.Vote{}}
			},
			Committee: c.committee, Pack: c.pack, Redirect: c.voteFor,
		}
	},
}

func (c *gasperChain) balances(at gasper.Checkpoint) gasper.Balances {
	stakes := c.StakesOn(c.IDs[at.Root], int(at.Epoch))
	return gasper.Balances{Effective: stakes, TotalActive: c.total(stakes)}
}

type gasperNode struct {
	joining
	chain *gasperChain
	node  int
	store *gasper.Store
	// weighedAt is the checkpoint whose balances the store has.
	weighedAt gasper.Checkpoint
	// first is the newest vote of each validator, to catch a second one.
	first map[uint64]majorum.Vote
	// highestSource is the node's slashing protection.
	highestSource majorum.Slot
}

func (n *gasperNode) Tick(now int64, _ bool) { n.store.OnTick(time.Duration(now) * delta / 1000) }

// SetWeights has nothing to do: Gasper takes a leak's weights from its checkpoints.
func (n *gasperNode) SetWeights(majorum.Slot, *majorum.Weights) {}

func (n *gasperNode) AddBlock(b majorum.Block) error {
	c := n.chain
	id := c.IDs[b.Root]
	s := c.after(id)
	pulledUp := c.weigh(*s)
	if err := n.store.OnBlock(gasper.Block{
		Root: b.Root, Parent: b.Parent, Slot: uint64(b.Slot),
		Realized:   gasper.Checkpoints{Justified: s.justified[0], Finalized: s.finalized},
		Unrealized: gasper.Checkpoints{Justified: pulledUp.justified[0], Finalized: pulledUp.finalized},
	}); err != nil {
		return err
	}
	for _, vote := range c.Blocks[id].Votes {
		_ = n.store.OnAttestation(n.attestation(c.Vote(vote).Vote, c.Vote(vote).Committee), true) // a node drops what is refused
	}
	return nil
}

func (n *gasperNode) attestation(v majorum.Vote, validators []uint64) gasper.Attestation {
	target := gasper.Checkpoint{Epoch: uint64(v.Target.Slot) / uint64(n.chain.EpochSlots), Root: v.Target.Root}
	return gasper.Attestation{Slot: uint64(v.Slot), Head: v.Head, Target: target, Validators: validators}
}

// AddVotes also acts as a slasher that is never late, which is Gasper's best case.
func (n *gasperNode) AddVotes(a majorum.Aggregate) {
	validators := slices.Collect(a.Validators.All())
	for _, v := range validators {
		if first := n.first[v]; first.Slot < a.Slot {
			n.first[v] = a.Vote
		} else if first.Slot == a.Slot && first != a.Vote {
			n.store.OnEquivocation(v)
		}
	}
	_ = n.store.Queue(n.attestation(a.Vote, validators)) // a node drops what is refused
}

func (n *gasperNode) AddProposal(p majorum.Proposal) {
	for _, a := range p.Certificate {
		n.AddVotes(a)
	}
}

// reweigh follows the justified checkpoint, and returns the store.
func (n *gasperNode) reweigh() *gasper.Store {
	if justified := n.store.Checkpoints().Justified; justified != n.weighedAt {
		n.weighedAt = justified
		n.store.SetBalances(n.chain.balances(justified))
	}
	return n.store
}

func (n *gasperNode) Propose(t majorum.Slot) (majorum.Plan, bool) {
	c, parent := n.chain, n.reweigh().ProposerHead(uint64(t))
	if c.Boost == 0 {
		parent = n.store.Head() // only the boost lets a proposer orphan a late block
	}
	return majorum.Plan{Parent: c.Blocks[c.PrefixAt(c.IDs[parent], int(t)-1)].Root}, n.active(t)
}

func (n *gasperNode) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote := n.chain.voteFor(majorum.Vote{Slot: t}, n.chain.IDs[n.reweigh().Head()])
	if !n.active(t) || vote.Source.Slot < n.highestSource {
		return majorum.Vote{}, false
	}
	if len(n.chain.committee(n.node, int(t))) > 0 {
		n.highestSource = vote.Source.Slot
	}
	return vote, true
}

func (n *gasperNode) FastConfirm(t majorum.Slot) { n.confirmed = t }

func (n *gasperNode) Merge(t majorum.Slot) {
	n.merged = t
	n.store.Prune(n.store.Checkpoints().Finalized.Root)
}

func (n *gasperNode) Status() majorum.Status {
	c, checkpoints := n.chain, n.store.Checkpoints()
	return majorum.Status{
		Available: c.Header(c.IDs[n.reweigh().Head()]), Finalized: c.Header(c.IDs[checkpoints.Finalized.Root]),
		GreatestJustified: c.inSlots(checkpoints.Justified), GreatestFinalized: c.inSlots(checkpoints.Finalized),
	}
}
