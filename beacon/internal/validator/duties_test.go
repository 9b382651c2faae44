package validator_test

import (
	"errors"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestProposing(t *testing.T) {
	stranger := validator.Proposer{Index: 9, Key: bls.InsecureKey(9).PublicKey()}
	proposeIn := func(slot ssz.Slot) func(*scene) {
		return func(s *scene) { s.check(s.Propose(s.t.Context(), slot)); s.blocks = nil }
	}
	for _, c := range []struct {
		name         string
		prepare      func(*scene)
		signs, fails bool
	}{
		{"its turn", proposeIn(4), true, false},
		{"another's turn", func(s *scene) { s.proposer = stranger }, false, false},
		{"with a lent key", func(s *scene) {
			s.proposer, s.cfg.ProposerKey = stranger, func(i ssz.ValidatorIndex) *bls.SecretKey { return bls.InsecureKey(uint64(i)) }
			s.restart()
		}, true, false},
		{"slashed", func(s *scene) { s.proposer.Slashed = true }, false, false},
		{"asleep", func(s *scene) { s.Faults.Asleep.Store(true) }, false, false},
		{"a second block of the slot", proposeIn(5), false, true},
		{"below a block that it has signed", proposeIn(6), false, true},
		{"given a block of another slot", func(s *scene) { s.spoil = func(b *ssz.Block) { b.Slot-- } }, false, true},
		{"given another's block", func(s *scene) { s.spoil = func(b *ssz.Block) { b.ProposerIndex++ } }, false, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScene(t, 0)
			c.prepare(s)
			if err := s.Propose(t.Context(), 5); (err != nil) != c.fails || (len(s.blocks) == 1) != c.signs {
				t.Fatalf("%d blocks, error %v", len(s.blocks), err)
			}
			for _, b := range s.blocks {
				s.verify(b.Signature, ssz.HashTreeRoot(s.spec.Wrap(&b.Message)), common.DOMAIN_BEACON_PROPOSER, 5, s.proposer.Index)
				s.verify(b.Message.Body.RandaoReveal, ssz.HashTreeRoot(ssz.Epoch(0)), common.DOMAIN_RANDAO, 5, s.proposer.Index)
			}
		})
	}
}

// The node asks for one link after another, each time with a new head.
func TestNothingSlashableIsSigned(t *testing.T) {
	type request struct {
		source, target uint64
		signed         bool
	}
	for name, requests := range map[string][]request{
		"steady":                   {{1, 2, true}, {2, 3, true}, {3, 4, true}},
		"a stall":                  {{1, 2, true}, {1, 3, true}, {1, 9, true}},
		"twice for one target":     {{1, 2, true}, {1, 2, false}, {2, 3, true}},
		"around an earlier one":    {{2, 3, true}, {1, 4, false}, {2, 5, true}},
		"within an earlier one":    {{1, 5, true}, {2, 4, false}},
		"again, from a new source": {{1, 5, true}, {4, 5, false}},
	} {
		t.Run(name, func(t *testing.T) {
			voter, attester := newScene(t, 0), newScene(t, 100)
			for _, r := range requests {
				votes, err := voter.castVote(ssz.Slot(r.source), ssz.Slot(r.target))
				attestations, failure := attester.attest(ssz.Epoch(r.source), ssz.Epoch(r.target))
				if err = errors.Join(err, failure); err != nil || (len(votes) == 1) != r.signed || (len(attestations) == 1) != r.signed {
					t.Errorf("%+v: %d votes and %d attestations; error %v", r, len(votes), len(attestations), err)
				}
				voter.restart()
				attester.restart()
			}
		})
	}
}

func TestNoVoteSurroundsAnAttestation(t *testing.T) {
	for source, want := range map[ssz.Slot]int{15: 2, 16: 4} { // validators 1 and 3 have attested from slot 16
		s := newScene(t, 4)
		s.registered = 4
		_, err := s.attest(2, 3)
		s.check(err)
		if votes, err := s.castVote(source, 32); err != nil || len(votes) != 1 || int(votes[0].Bits.Count()) != want {
			t.Errorf("from slot %d: %v, want %d voters; error %v", source, votes, want, err)
		}
	}
}

func TestAVoteOfAnotherSlotIsRefused(t *testing.T) {
	for _, asked := range []ssz.VoteData{{Slot: 1 << 40, Target: ssz.Checkpoint{Slot: 1 << 40}}, {Slot: 5, Target: ssz.Checkpoint{Slot: 1 << 40}}} {
		s := newScene(t, 0)
		s.vote = asked
		if signed, err := s.Vote(t.Context(), 5); err == nil || errors.Is(err, validator.ErrUnrecorded) || signed != nil || s.aggregates != nil {
			t.Errorf("%+v: signed %v, error %v", asked, signed, err)
		}
		if votes, err := s.castVote(4, 5); len(votes) != 1 {
			t.Errorf("after %+v the keys cannot vote: %v", asked, err)
		}
	}
}

func TestAnAttestationOfAnotherSlotIsRefused(t *testing.T) {
	for _, asked := range []ssz.AttestationData{
		{Slot: 400, Target: ssz.EpochCheckpoint{Epoch: 50}},
		{Slot: 8, Target: ssz.EpochCheckpoint{Epoch: 50}},
	} {
		s := newScene(t, 100)
		s.attestation = asked
		if err := s.Attest(t.Context(), 8); err == nil || s.attestations != nil {
			t.Errorf("%+v: signed %d, error %v", asked, len(s.attestations), err)
		}
		if attestations, err := s.attest(0, 1); len(attestations) != 1 {
			t.Errorf("after %+v the keys cannot attest: %v", asked, err)
		}
	}
}

func TestASourceBeyondItsTargetLocksNoKeyOut(t *testing.T) {
	s := newScene(t, 3)
	_, _ = s.attest(50, 1)
	if attestations, err := s.attest(1, 2); len(attestations) != 1 {
		t.Errorf("the keys cannot attest: %v", err)
	}
	_, _ = s.castVote(1<<40, 23) // the handover
	_, _ = s.castVote(1<<40, 24)
	if votes, err := s.castVote(24, 25); len(votes) != 1 {
		t.Errorf("the keys cannot vote: %v", err)
	}
}

func TestKeysWithoutAHistory(t *testing.T) {
	for _, c := range []struct {
		name               string
		vouches            bool
		source, wantSource ssz.Slot
	}{
		{"a link too short to surround another", false, 14, 14},
		{"a long link that the network vouches for", true, 3, 3},
		{"a long link on the node's word", false, 13, 16},
	} {
		s := newScene(t, 0)
		s.vouches = c.vouches
		if votes, err := s.castVote(c.source, 16); err != nil || len(votes) != 1 || votes[0].Data.Source.Slot != c.wantSource {
			t.Errorf("%s: %v, error %v", c.name, votes, err)
		}
	}
	s := newScene(t, 100)
	s.vouches = false
	if attestations, err := s.attest(1, 2); err != nil || attestations != nil {
		t.Errorf("%d attestations on the node's word; error %v", len(attestations), err)
	}
}

func TestHowVotesAreSent(t *testing.T) {
	for _, c := range []struct {
		name    string
		prepare func(*scene)
		// The aggregates at once, the single votes, and the aggregates after Resend.
		want [3]int
	}{
		{"a sixteenth of a window", func(*scene) {}, [3]int{1, 0, 1}},
		{"less than that", func(s *scene) { s.registered++ }, [3]int{0, 4, 1}},
		{"one is not active", func(s *scene) { s.roster.Members[2].Votes = false }, [3]int{0, 3, 1}},
		{"in two windows", func(s *scene) { s.roster.Members[3].Index, s.registered = 4096, 4097 }, [3]int{1, 3, 2}},
		{"no deposit has come through", func(s *scene) { s.roster.Members = nil }, [3]int{}},
		{"asleep", func(s *scene) { s.Faults.Asleep.Store(true) }, [3]int{}},
		{"equivocating", func(s *scene) { s.Faults.Equivocate.Store(true) }, [3]int{2, 0, 2}},
	} {
		s := newScene(t, 0)
		c.prepare(s)
		s.vote = ssz.VoteData{Slot: 1, Target: ssz.Checkpoint{Slot: 1}}
		_, err := s.Vote(t.Context(), 1)
		atOnce := len(s.aggregates)
		s.check(errors.Join(err, s.Resend(t.Context()), s.Resend(t.Context())))
		if got := [3]int{atOnce, len(s.singles), len(s.aggregates)}; got != c.want {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
		for _, vote := range s.singles {
			s.verify(vote.Signature, s.vote.Root(), ssz.DomainVote(), 1, vote.ValidatorIndex)
		}
	}
}

func TestNothingIsSignedThatIsNotRecorded(t *testing.T) {
	s := newScene(t, 2)
	s.check(s.cfg.Protection.Close())
	attestations, attesting := s.attest(0, 1)
	votes, voting := s.castVote(15, 16)
	for _, err := range []error{attesting, voting, s.Propose(t.Context(), 16)} {
		if !errors.Is(err, validator.ErrUnrecorded) || len(attestations)+len(votes)+len(s.blocks) > 0 {
			t.Errorf("error %v, with %d attestations, %d votes and %d blocks", err, len(attestations), len(votes), len(s.blocks))
		}
	}
}
