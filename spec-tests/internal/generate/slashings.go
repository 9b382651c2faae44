package generate

import (
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

func (c *chain) accusing(first, second ssz.Aggregate) *chain {
	return c.input("vote_slashing", must((&ssz.VoteSlashing{Aggregate1: first, Aggregate2: second}).MarshalSSZ()))
}

// span is validator 7's vote between two slots.
func (c *chain) span(source, target ssz.Slot) ssz.Aggregate {
	return c.votes(c.link(c.cp(0, source), c.cp(0, target)), 7, 8)
}

func (c *chain) accusingOfTwoHeads(first, end int) *chain {
	evidence := c.doubleVote(first, end)
	return c.accusing(evidence.Aggregate1, evidence.Aggregate2)
}

func surround(firstSource, firstTarget, secondSource, secondTarget ssz.Slot, slashable bool) func(*builder) {
	return func(b *builder) {
		c := b.slotFive()
		if c.accusing(c.span(firstSource, firstTarget), c.span(secondSource, secondTarget)); slashable {
			c.gives(slashes(7))
		} else {
			c.refused("no offence")
		}
	}
}

const nobodySlashable = "nobody that it names"

var voteSlashingCases = cases{
	"two_heads":                func(b *builder) { b.slotFive().accusingOfTwoHeads(7, 9).gives(slashes(7, 8)) },
	"one_head_two_links":       surround(1, 3, 2, 3, true),
	"first_surrounds_second":   surround(1, 4, 2, 3, true),
	"second_surrounds_first":   surround(2, 3, 1, 4, true),
	"votes_of_future_slots":    surround(1, 100, 2, 99, true),
	"invalid_same_vote":        surround(2, 3, 2, 3, false),
	"invalid_same_source":      surround(1, 4, 1, 3, false),
	"invalid_successive_links": surround(1, 2, 2, 3, false),
	"invalid_crossing_links":   surround(1, 3, 2, 4, false),
	"only_those_in_both": func(b *builder) {
		c := b.slotFive()
		c.accusing(c.votes(c.steadyVote(4), 0, 9), c.votes(withHead(c.steadyVote(4), elsewhere), 7, 20)).gives(slashes(7, 8))
	},
	"one_already_slashed": func(b *builder) {
		b.slotFive().editValidator(7, markSlashed).accusingOfTwoHeads(7, 9).gives(slashes(8))
	},
	"invalid_nobody_in_both": func(b *builder) {
		c := b.slotFive()
		c.accusing(c.votes(c.steadyVote(4), 0, 9), c.votes(withHead(c.steadyVote(4), elsewhere), 9, 20)).refused(nobodySlashable)
	},
	"invalid_same_bit_of_two_windows": func(b *builder) {
		c := b.genesisOf(4200).at(2)
		c.accusing(c.votes(c.steadyVote(1), 7, 8), c.votes(withHead(c.steadyVote(1), elsewhere), 4096+7, 4096+8)).refused(nobodySlashable)
	},
	"invalid_already_slashed": func(b *builder) {
		b.slotFive().editValidator(7, markSlashed).accusingOfTwoHeads(7, 8).refused(nobodySlashable)
	},
	"invalid_not_yet_active": func(b *builder) {
		b.slotFive().editValidator(7, func(v *ssz.Validator) { v.ActivationEpoch = 1 }).accusingOfTwoHeads(7, 8).refused(nobodySlashable)
	},
	"invalid_already_withdrawable": func(b *builder) {
		c := b.slotFive().editValidator(7, func(v *ssz.Validator) { v.ExitEpoch, v.WithdrawableEpoch = 0, 0 })
		c.accusingOfTwoHeads(7, 8).refused(nobodySlashable)
	},
}.withMalformed("invalid_first_", func(c *chain, a ssz.Aggregate) *chain {
	return c.accusing(a, c.votes(withHead(c.steadyVote(4), elsewhere), 7, 8))
}).withMalformed("invalid_second_", func(c *chain, a ssz.Aggregate) *chain {
	return c.accusing(c.votes(withHead(c.steadyVote(4), elsewhere), 7, 8), a)
})

// twoHeaders accuses validator 7 of two blocks in slot 1. The edit comes before the signatures.
func (c *chain) twoHeaders(edit func(first, second *ssz.BeaconBlockHeader), signers ...ssz.ValidatorIndex) *chain {
	first := ssz.BeaconBlockHeader{Slot: 1, ProposerIndex: 7}
	second := ssz.BeaconBlockHeader{Slot: 1, ProposerIndex: 7, BodyRoot: elsewhere}
	if edit != nil {
		edit(&first, &second)
	}
	if signers == nil {
		signers = []ssz.ValidatorIndex{first.ProposerIndex, second.ProposerIndex}
	}
	signed := func(header ssz.BeaconBlockHeader, signer ssz.ValidatorIndex) ssz.SignedBeaconBlockHeader {
		return ssz.SignedBeaconBlockHeader{Message: header, Signature: c.sign(signer, ssz.HashTreeRoot(&header), common.DOMAIN_BEACON_PROPOSER)}
	}
	return c.input("proposer_slashing", ssz.Encode(&ssz.ProposerSlashing{SignedHeader1: signed(first, signers[0]), SignedHeader2: signed(second, signers[1])}))
}

func refusedHeaders(words string, edit func(first, second *ssz.BeaconBlockHeader)) func(*builder) {
	return func(b *builder) { b.slotFive().twoHeaders(edit).refused(words) }
}

var proposerSlashingCases = cases{
	"two_blocks":               func(b *builder) { b.slotFive().twoHeaders(nil).gives(slashes(7)) },
	"invalid_same_header":      refusedHeaders("no offence", func(first, second *ssz.BeaconBlockHeader) { *second = *first }),
	"invalid_two_slots":        refusedHeaders("no offence", func(_, second *ssz.BeaconBlockHeader) { second.Slot = 2 }),
	"invalid_two_proposers":    refusedHeaders("no offence", func(_, second *ssz.BeaconBlockHeader) { second.ProposerIndex = 8 }),
	"invalid_first_signature":  func(b *builder) { b.slotFive().twoHeaders(nil, 8, 7).refused("signature") },
	"invalid_second_signature": func(b *builder) { b.slotFive().twoHeaders(nil, 7, 8).refused("signature") },
	"invalid_already_slashed":  func(b *builder) { b.slotFive().editValidator(7, markSlashed).twoHeaders(nil).refused(nobodySlashable) },
	"invalid_unknown_proposer": refusedHeaders("no validator", func(first, second *ssz.BeaconBlockHeader) {
		first.ProposerIndex, second.ProposerIndex = everyone, everyone
	}),
}
