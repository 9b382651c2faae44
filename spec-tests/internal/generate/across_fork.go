package generate

import (
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// afterFork is in slot 33 of a chain that became Majorum in slot 32.
func (b *builder) afterFork(setting string) *chain {
	b.spec.MajorumForkEpoch = 4
	return b.set("SLASH_ACROSS_FORK", setting).fuluGenesis(everyone).at(33)
}

// attestation is validator 7's, signed under Fulu's version.
func (c *chain) attestation(source, target ssz.Epoch, head ssz.Root) ssz.IndexedAttestation {
	data := ssz.AttestationData{
		Slot: c.spec.FirstSlot(target), BeaconBlockRoot: head, Source: ssz.EpochCheckpoint{Epoch: source}, Target: ssz.EpochCheckpoint{Epoch: target},
	}
	message := ssz.SigningRoot(ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, c.spec.FULU_FORK_VERSION, c.st.GenesisValidatorsRoot)
	return ssz.IndexedAttestation{AttestingIndices: []ssz.ValidatorIndex{7}, Data: data, Signature: bls.InsecureKey(7).Sign(message)}
}

func (c *chain) doubleAttestation() ssz.AttesterSlashing {
	return ssz.AttesterSlashing{Attestation1: c.attestation(0, 1, ssz.Root{}), Attestation2: c.attestation(0, 1, elsewhere)}
}

// acrossFork pairs a vote of validators 6 and 7 in slot 32 with an attestation from epoch 2 to 3. An empty refusal means that 7 is slashed.
func acrossFork(source ssz.Slot, refusal string, edit func(*chain, *ssz.AttesterSlashing)) func(*builder) {
	return func(b *builder) {
		c := b.afterFork("true")
		vote := c.votes(c.link(c.cp(0, source), c.cp(0, 32)), 6, 8)
		evidence := ssz.AttesterSlashing{Attestation1: transition.AsAttestation(&vote), Attestation2: c.attestation(2, 3, elsewhere)}
		if edit != nil {
			edit(c, &evidence)
		}
		if c.input("attester_slashing", ssz.Encode(c.spec.Wrap(&evidence))); refusal == "" {
			c.gives(slashes(7))
		} else {
			c.refused(refusal)
		}
	}
}

var acrossForkCases = cases{
	"vote_surrounds_attestation": acrossFork(15, "", nil),
	"two_attestations":           acrossFork(0, "", func(c *chain, s *ssz.AttesterSlashing) { *s = c.doubleAttestation() }),
	"invalid_same_source":        acrossFork(16, "no offence", nil),
	"invalid_vote_without_link":  acrossFork(32, "no offence", nil),
	"invalid_vote_second": acrossFork(15, "not from before the fork", func(_ *chain, s *ssz.AttesterSlashing) {
		s.Attestation1, s.Attestation2 = s.Attestation2, s.Attestation1
	}),
	"invalid_index": acrossFork(15, "no offence", func(_ *chain, s *ssz.AttesterSlashing) { s.Attestation1.Data.Index = 1 }),
	"invalid_vote_signature": acrossFork(15, "wrong signature", func(_ *chain, s *ssz.AttesterSlashing) {
		s.Attestation1.AttestingIndices = []ssz.ValidatorIndex{7}
	}),
	"invalid_attestation_signature": acrossFork(15, "wrong signature", func(_ *chain, s *ssz.AttesterSlashing) {
		s.Attestation2.AttestingIndices = []ssz.ValidatorIndex{6}
	}),
	"invalid_without_the_setting": func(b *builder) {
		c := b.afterFork("false")
		c.input("attester_slashing", ssz.Encode(c.spec.Wrap(new(c.doubleAttestation())))).refused("without SLASH_ACROSS_FORK")
	},
}
