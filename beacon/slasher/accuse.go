package slasher

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrBelowOneThird means that the offenders hold less than a third of the stake.
var ErrBelowOneThird = errors.New("less than a third of the stake")

// ValidatorSet is all that is needed to judge votes.
type ValidatorSet struct {
	GenesisValidatorsRoot ssz.Root
	Keys                  *bls.Registry
	// Stakes holds each validator's effective balance, or zero if it is not active.
	Stakes []ssz.Gwei
	// SigningRoot gives the message that a vote signs on this network.
	SigningRoot func(ssz.VoteData) ssz.Root
}

// Verdict is what a proof shows.
type Verdict struct {
	Offenders    []ssz.ValidatorIndex // ascending
	Stake, Total ssz.Gwei
}

// Accuse finds the validators who signed slashable votes among the aggregates, which may be in any
// order and from anyone: those with a wrong signature are left out. If the aggregates justify and
// finalize two conflicting checkpoints, the paper's accountable safety puts a third of the stake
// among the offenders. With less, the error is [ErrBelowOneThird].
func Accuse(aggregates []ssz.Aggregate, set ValidatorSet) (*Proof, Verdict, error) {
	// Only the few aggregates that become evidence need a check, unless one of them is forged.
	proof := findOffenders(aggregates, set)
	verdict, err := proof.Verify(set)
	if err != nil && !errors.Is(err, ErrBelowOneThird) {
		signed := set.wellSigned(aggregates)
		proof = findOffenders(signed, set)
		if verdict, err = proof.Verify(set); err != nil {
			err = fmt.Errorf("%w; %d of the %d aggregates were left out as not signed by this validator set",
				err, len(aggregates)-len(signed), len(aggregates))
		}
	}
	if err != nil {
		return nil, verdict, err
	}
	return proof, verdict, nil
}

func findOffenders(aggregates []ssz.Aggregate, set ValidatorSet) *Proof {
	bySlot := slices.SortedStableFunc(slices.Values(aggregates), func(a, b ssz.Aggregate) int {
		return cmp.Compare(a.Data.Slot, b.Data.Slot)
	})
	// In the order of slots, a slasher misses nothing however few slots it holds.
	s := newSlasher(limits{slots: 1, bytes: math.MaxInt})
	proof := &Proof{GenesisValidatorsRoot: set.GenesisValidatorsRoot}
	named := map[ssz.ValidatorIndex]bool{}
	for _, aggregate := range bySlot {
		for _, evidence := range s.Add(aggregate) {
			before := len(named)
			for _, offender := range Offenders(evidence) {
				named[offender] = true
			}
			if len(named) > before {
				proof.Slashings = append(proof.Slashings, evidence)
			}
		}
	}
	proof.Offenders = slices.Sorted(maps.Keys(named))
	return proof
}

func (set ValidatorSet) check(aggregate ssz.Aggregate) (bls.Check, error) {
	key, err := set.Keys.AggregateKey(aggregate.Window, aggregate.Bits)
	return bls.Check{Key: key, Message: set.SigningRoot(aggregate.Data), Signature: aggregate.Signature}, err
}

func (set ValidatorSet) wellSigned(aggregates []ssz.Aggregate) (signed []ssz.Aggregate) {
	for batch := range slices.Chunk(aggregates, 256) {
		checks := make([]bls.Check, len(batch))
		for i, aggregate := range batch {
			checks[i], _ = set.check(aggregate) // without a key it fails like any other
		}
		invalid := bls.FindInvalid(checks)
		for i, aggregate := range batch {
			if !slices.Contains(invalid, i) {
				signed = append(signed, aggregate)
			}
		}
	}
	return signed
}
