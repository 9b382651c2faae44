package generate

import (
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluAt is a Fulu chain with blocks in slots 6 and 14, and with what Gasper leaves in a state.
func (b *builder) fuluAt(slot ssz.Slot) *chain {
	b.spec.MajorumForkEpoch, b.meta.Fork = config.Never, "majorum"
	c := b.fuluGenesis(everyone).propose(6).propose(14).at(slot)
	c.st.FinalizedCheckpoint = ssz.EpochCheckpoint{Epoch: 1, Root: c.root(8)}
	c.st.CurrentJustifiedCheckpoint = ssz.EpochCheckpoint{Epoch: 2, Root: c.root(16)}
	c.st.JustificationBits = ssz.JustificationBits{0b0011}
	c.st.PreviousEpochParticipation.Fill(everyone, 0b111)
	c.st.CurrentEpochParticipation.Fill(everyone, 0b001)
	return c
}

// upgraded is what both upgrades do, to a state of equal validators.
func (o outcome) upgraded(final ssz.JustifiedCheckpoint) {
	o.Version = ssz.Majorum
	o.Fork = ssz.Fork{PreviousVersion: o.Spec.FULU_FORK_VERSION, CurrentVersion: o.Spec.MajorumForkVersion, Epoch: o.Epoch()}
	o.Finalized = final
	o.JustifiedCheckpoints.Replace([]ssz.JustifiedCheckpoint{final})
	o.JustificationBits = ssz.JustificationBits{}
	o.PreviousEpochParticipation.Fill(everyone, 0)
	o.CurrentEpochParticipation.Fill(everyone, 0)
	o.PreviousWeights.Fill(everyone, 32)
	o.CurrentWeights.Fill(everyone, 32)
	o.PreviousTotalWeight, o.CurrentTotalWeight = everyone*32, everyone*32
}

var upgradeCases = cases{
	"keeps_what_gasper_finalized": func(b *builder) { b.fuluAt(24).gives(func(o outcome) { o.upgraded(o.c.recorded(6, 8)) }) },
	"finalized_block_beyond_the_block_roots": func(b *builder) {
		b.fuluAt(80).gives(func(o outcome) { o.upgraded(ssz.JustifiedCheckpoint{Slot: 8, Root: o.c.root(6), BlockSlot: 8}) })
	},
	"slashed_and_exited_validators": func(b *builder) {
		b.fuluAt(24).editValidator(0, markSlashed).editValidator(1, func(v *ssz.Validator) { v.ExitEpoch = 3 }).gives(func(o outcome) {
			o.upgraded(o.c.recorded(6, 8))
			o.CurrentWeights.Set(0, 0)
			o.CurrentWeights.Set(1, 0)
			o.CurrentTotalWeight = (everyone - 1) * 32
			o.PreviousWeights, o.PreviousTotalWeight = o.CurrentWeights.Copy(), o.CurrentTotalWeight
		})
	},
	"invalid_no_stake": func(b *builder) { b.fuluAt(24).allExited(3).refused("no stake") },
}

var anchorCases = cases{
	"genesis": func(b *builder) {
		// The anchor's root depends on this very state, so it stays zero until the next slot.
		b.meta.Fork = "majorum"
		b.fuluGenesis(everyone).gives(func(o outcome) { o.upgraded(ssz.JustifiedCheckpoint{}) })
	},
	"after_empty_slots": func(b *builder) {
		b.fuluAt(24).gives(func(o outcome) {
			anchor := o.c.recorded(14, 24)
			o.upgraded(anchor)
			o.FinalizedCheckpoint, o.CurrentJustifiedCheckpoint = inEpochs(anchor), inEpochs(anchor)
		})
	},
}

// forking is a Fulu chain with blocks in slots 8 and 15, which becomes Majorum in slot 16.
func (b *builder) forking() *chain {
	b.spec.MajorumForkEpoch = 2
	b.meta = meta{PostFork: "majorum", ForkEpoch: 2, ForkBlock: new(1)}
	return b.fuluGenesis(everyone).start().propose(8).propose(15)
}

var transitionCases = cases{
	"slashing_across_the_fork": func(b *builder) {
		b.spec.MajorumForkEpoch = 2
		c := b.set("SLASH_ACROSS_FORK", "true").forking().at(17)
		block := c.draft()
		block.Body.AttesterSlashings = append(block.Body.AttesterSlashings, c.doubleAttestation())
		require("slashed", true, c.add(block).st.Validator(7).Slashed)
		c.end(ssz.JustifiedCheckpoint{}, ssz.JustifiedCheckpoint{})
	},
	"from_an_epoch_boundary": func(b *builder) {
		c := b.forking()
		c.carry(c.cp(8, 8), c.cp(8, 15), everyone).stands(ssz.JustifiedCheckpoint{}, ssz.JustifiedCheckpoint{})
		c.carry(c.cp(8, 8), c.cp(8, 16), everyone).stands(c.recorded(8, 16), ssz.JustifiedCheckpoint{})
		c.carry(c.cp(8, 16), c.cp(16, 17), everyone).end(c.recorded(16, 17), c.recorded(8, 16))
	},
	"source_inside_a_gasper_epoch": func(b *builder) {
		c := b.forking().propose(16)
		c.carry(c.cp(8, 9), c.cp(8, 16), everyone).end(ssz.JustifiedCheckpoint{}, ssz.JustifiedCheckpoint{})
	},
}
