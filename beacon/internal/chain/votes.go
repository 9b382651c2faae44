package chain

import (
	"math"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// scales returns the weights for the votes of a slot. The caller holds the lock.
func (c *Chain) scales(slot ssz.Slot) pool.Scales {
	then := c.view.Weights(majorum.Slot(slot))
	if c.syncing {
		return pool.Scales{Then: then, Now: then} // the newest weights are not yet the present ones
	}
	return pool.Scales{Then: then, Now: c.view.Weights(math.MaxUint64), Slashed: c.slashed}
}

func (c *Chain) scalesOf(slot ssz.Slot) pool.Scales {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.scales(slot)
}

// noteSlashed keeps the validators whom a block has slashed out of proofs at once,
// on every branch. The head's weights say so only later, if ever, and a quorum that
// needs them is none to a node on the slashing's branch.
func (c *Chain) noteSlashed(body *ssz.Body, post *state.State) {
	if len(body.ProposerSlashings)+len(body.VoteSlashings)+len(body.AttesterSlashings) == 0 {
		return
	}
	var slashed []ssz.ValidatorIndex
	for cohort := range post.Cohorts(post.Epoch()) {
		for i := range cohort.Slashed.All() {
			slashed = append(slashed, cohort.First+ssz.ValidatorIndex(i))
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.slashed, c.slashedIn = c.slashed.With(slices.Values(slashed)), max(c.slashedIn, post.Epoch())
}

// provable holds the view to what a block can prove. If validators voted from a
// source that no state can justify, no state would ever finalize again.
func (c *Chain) provable(source, target majorum.Checkpoint) bool {
	link := pool.Link{Source: forkchoice.WireCheckpoint(source), Target: forkchoice.WireCheckpoint(target)}
	return c.votes.Prove(link, c.scales(link.Target.Slot))
}

// retryProofs looks again at the links whose first quorum could not be proved. That
// may be costly, so it waits for a phase. The caller holds the lock.
func (c *Chain) retryProofs() { c.view.RequireProof(c.provable) }

// Wants reports whether an aggregate is worth verifying and relaying.
func (c *Chain) Wants(a *ssz.Aggregate) bool { return c.votes.Wants(a, c.scalesOf(a.Data.Slot)) }

// HasVerified reports whether this very aggregate is held.
func (c *Chain) HasVerified(a *ssz.Aggregate) bool { return c.votes.Has(a) }

// Counts reports whether any voter of an aggregate has weight.
func (c *Chain) Counts(a *ssz.Aggregate) bool { return c.scalesOf(a.Data.Slot).Counts(a) }

// AddAggregate counts a verified aggregate, and reports whether it was of use.
// The caller must relay it: a node counts only what all others will receive.
func (c *Chain) AddAggregate(a *ssz.Aggregate) bool {
	// The pool comes first, so that it can prove what the view counts.
	useful := c.votes.Add(a, c.scalesOf(a.Data.Slot))
	if useful {
		c.count(a)
	}
	return useful
}

func (c *Chain) count(a *ssz.Aggregate) {
	c.mu.Lock()
	c.view.OnAggregate(a)
	c.mu.Unlock()
	c.watch(a)
}

// watch shows verified votes to the slashers.
func (c *Chain) watch(a *ssz.Aggregate) {
	for _, evidence := range c.slasher.Add(*a) {
		c.cfg.OnEvidence(evidence)
	}
	if c.cfg.Spec.SlashAcrossFork {
		for _, evidence := range c.attested.convict(c.cfg.Spec, a) {
			c.cfg.OnForkEvidence(evidence)
		}
	}
}

// Votes returns the aggregates held for a recent slot.
func (c *Chain) Votes(slot ssz.Slot) []*ssz.Aggregate { return c.votes.OfSlot(slot) }

// Certificates returns the aggregates of the supermajority links whose target
// is above a slot, as far as the finalized blocks do not yet hold them.
func (c *Chain) Certificates(above ssz.Slot) []*ssz.Aggregate {
	c.certify()
	return c.votes.Certificates(above, c.scalesOf)
}

// PackVotes chooses the aggregates of a block. pre is the parent's state,
// brought to the block's slot.
func (c *Chain) PackVotes(parent Summary, pre *state.State) []ssz.Aggregate {
	var justified []ssz.Checkpoint
	for _, recorded := range pre.JustifiedCheckpoints.All() {
		justified = append(justified, recorded.Checkpoint())
	}
	c.certify()
	first := pre.Spec.FirstSlot(pre.Epoch())
	return c.votes.Pack(pool.Packing{
		Slot:       pre.Slot,
		ParentSlot: parent.Slot,
		Justified:  justified,
		ForkSlot:   pre.Spec.FirstSlot(pre.Fork.Epoch),
		Validators: pre.ValidatorCount(),
		Scales:     c.scalesOf,
		Judges: func(slot ssz.Slot) []*majorum.Weights {
			current := c.scalesOf(first).Then
			if slot >= first {
				return []*majorum.Weights{current}
			}
			return []*majorum.Weights{current, c.scalesOf(first - 1).Then}
		},
		OffChain: func(target ssz.Root) bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			_, held := c.view.Block(majorum.Root(target))
			return held && !c.view.Extends(majorum.Root(parent.Root), majorum.Root(target))
		},
	})
}

// Standing weighs the given validators, and those others whose vote of a recent
// slot shows that they know no greater justified checkpoint than source.
func (c *Chain) Standing(slot ssz.Slot, source ssz.Checkpoint, validators []ssz.ValidatorIndex) (own, others, total uint64) {
	var indices []uint64
	for _, i := range validators {
		indices = append(indices, uint64(i))
	}
	weights := c.scalesOf(slot).Then
	own = weights.Of(majorum.ValidatorsOf(indices...))
	for _, a := range c.Votes(slot) {
		if from := a.Data.Source; from == source || from.Slot == slot && from.Root == source.Root {
			for i := range a.Validators() {
				indices = append(indices, uint64(i))
			}
		}
	}
	return own, weights.Of(majorum.ValidatorsOf(indices...)) - own, weights.Total()
}
