package slasher

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// Proof shows that validators with at least a third of the stake have signed slashable votes.
type Proof struct {
	GenesisValidatorsRoot ssz.Root             `json:"genesis_validators_root"`
	Offenders             []ssz.ValidatorIndex `json:"offenders"`
	Slashings             []ssz.VoteSlashing   `json:"vote_slashings"`
}

// Verify checks the proof without any block: each slashing holds two conflicting votes with right
// signatures, the offenders are exactly those who signed both, and they hold a third of the stake.
func (p *Proof) Verify(set ValidatorSet) (Verdict, error) {
	if p.GenesisValidatorsRoot != set.GenesisValidatorsRoot {
		return Verdict{}, fmt.Errorf("it is for another network: its genesis validators root is %s, not %s",
			p.GenesisValidatorsRoot, set.GenesisValidatorsRoot)
	}
	convicted, err := set.convicted(p.Slashings)
	if err != nil {
		return Verdict{}, err
	}
	verdict := Verdict{Offenders: slices.Sorted(maps.Keys(convicted))}
	if err := compareOffenders(p.Offenders, verdict.Offenders); err != nil {
		return Verdict{}, err
	}
	for index, stake := range set.Stakes {
		verdict.Total += stake
		if convicted[ssz.ValidatorIndex(index)] {
			verdict.Stake += stake
		}
	}
	if overflow, tripled := bits.Mul64(3, uint64(verdict.Stake)); verdict.Stake == 0 || overflow == 0 && tripled < uint64(verdict.Total) {
		return verdict, fmt.Errorf("%w: the votes convict %d validators, with %d of %d Gwei",
			ErrBelowOneThird, len(verdict.Offenders), verdict.Stake, verdict.Total)
	}
	return verdict, nil
}

func (set ValidatorSet) convicted(slashings []ssz.VoteSlashing) (map[ssz.ValidatorIndex]bool, error) {
	convicted := map[ssz.ValidatorIndex]bool{}
	var checks []bls.Check
	for i, slashing := range slashings {
		for half, aggregate := range []ssz.Aggregate{slashing.Aggregate1, slashing.Aggregate2} {
			check, err := set.check(aggregate)
			if err != nil {
				return nil, fmt.Errorf("vote_slashings[%d].aggregate_%d: %w", i, half+1, err)
			}
			checks = append(checks, check)
		}
		if Classify(slashing.Aggregate1.Data, slashing.Aggregate2.Data) == NoOffence {
			return nil, fmt.Errorf("vote_slashings[%d]: the votes are neither a double nor a surround vote", i)
		}
		offenders := Offenders(slashing)
		if len(offenders) == 0 {
			return nil, fmt.Errorf("vote_slashings[%d]: no validator is in both aggregates", i)
		}
		for _, offender := range offenders {
			convicted[offender] = true
		}
	}
	if invalid := bls.FindInvalid(checks); len(invalid) > 0 {
		return nil, fmt.Errorf("vote_slashings[%d].aggregate_%d: the signature is not that of these validators on this vote",
			invalid[0]/2, invalid[0]%2+1)
	}
	return convicted, nil
}

func compareOffenders(named, convicted []ssz.ValidatorIndex) error {
	for _, index := range named {
		if _, found := slices.BinarySearch(convicted, index); !found {
			return fmt.Errorf("it names validator %d, whom its votes do not convict", index)
		}
	}
	if !slices.Equal(named, convicted) {
		return fmt.Errorf("its %d offenders are not the %d validators that its votes convict, each once and ascending", len(named), len(convicted))
	}
	return nil
}
