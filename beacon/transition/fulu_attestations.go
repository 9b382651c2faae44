package transition

import (
	"errors"
	"fmt"
	"slices"

	"github.com/OffchainLabs/go-bitfield"
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// Fulu's participation flags, by bit, and their weights.
const (
	timelySource = iota
	timelyTarget
	timelyHead
)

var flagWeights = [...]ssz.Gwei{timelySource: 14, timelyTarget: 26, timelyHead: 14}

func asFlags(set [len(flagWeights)]bool) (flags byte) {
	for flag, has := range set {
		if has {
			flags |= 1 << flag
		}
	}
	return flags
}

func weightOf(flags byte) (sum ssz.Gwei) {
	for flag, weight := range flagWeights {
		sum += weight * ssz.Gwei(flags>>flag&1)
	}
	return sum
}

// Committees returns get_beacon_committee for each index of a slot. They are for reading only.
func Committees(st *state.State, slot ssz.Slot) [][]ssz.ValidatorIndex {
	spec, epoch := st.Spec, st.Spec.EpochOf(slot)
	shuffled := st.Shuffled(epoch, seed(st, epoch, common.DOMAIN_BEACON_ATTESTER))
	active, slots := len(shuffled), int(spec.SLOTS_PER_EPOCH)
	perSlot := max(1, min(int(spec.MAX_COMMITTEES_PER_SLOT), active/slots/int(spec.TARGET_COMMITTEE_SIZE)))
	committees := make([][]ssz.ValidatorIndex, perSlot)
	for i := range committees {
		number := int(slot%spec.SLOTS_PER_EPOCH)*perSlot + i
		committees[i] = shuffled[active*number/(perSlot*slots) : active*(number+1)/(perSlot*slots)]
	}
	return committees
}

// IndexedAttestation is get_indexed_attestation, with process_attestation's checks of the bits.
func IndexedAttestation(st *state.State, a *ssz.Attestation) (*ssz.IndexedAttestation, error) {
	committees, bits := Committees(st, a.Data.Slot), bitfield.Bitlist(a.AggregationBits)
	indexed := &ssz.IndexedAttestation{AttestingIndices: make([]ssz.ValidatorIndex, 0, bits.Count()), Data: a.Data, Signature: a.Signature}
	var offset int
	for index := range 8 * len(a.CommitteeBits) {
		if !bitAt(a.CommitteeBits, index) {
			continue
		}
		if index >= len(committees) {
			return nil, fmt.Errorf("slot %d has no committee %d", a.Data.Slot, index)
		}
		before := len(indexed.AttestingIndices)
		for _, member := range committees[index] {
			if bitAt(bits, offset) {
				indexed.AttestingIndices = append(indexed.AttestingIndices, member)
			}
			offset++
		}
		if len(indexed.AttestingIndices) == before {
			return nil, fmt.Errorf("nobody of committee %d attests", index)
		}
	}
	if bits.Len() != uint64(offset) {
		return nil, fmt.Errorf("%d bits for committees of %d", bits.Len(), offset)
	}
	sortDistinct(indexed.AttestingIndices, st.ValidatorCount())
	return indexed, nil
}

// sortDistinct sorts many validators by way of a bit set.
func sortDistinct(indices []ssz.ValidatorIndex, registered uint64) {
	if uint64(len(indices)) < registered/1024 {
		slices.Sort(indices)
		return
	}
	cohorts := make([]state.Members, registered/64+1)
	for _, i := range indices {
		cohorts[i/64] |= 1 << (i % 64)
	}
	indices = indices[:0]
	for at, members := range cohorts {
		for i := range members.All() {
			indices = append(indices, ssz.ValidatorIndex(64*at+i))
		}
	}
}

// AttestationCheck is is_valid_indexed_attestation, up to the signature check that it returns.
func AttestationCheck(st *state.State, a *ssz.IndexedAttestation) (bls.Check, error) {
	if err := checkAttesters(st, a.AttestingIndices); err != nil {
		return bls.Check{}, err
	}
	key, err := bls.SumOf(st.Keys(), a.AttestingIndices)
	message := SigningRoot(st, ssz.HashTreeRoot(&a.Data), common.DOMAIN_BEACON_ATTESTER, a.Data.Target.Epoch)
	return bls.Check{Key: key, Message: message, Signature: a.Signature}, err
}

func checkAttesters(st *state.State, indices []ssz.ValidatorIndex) error {
	for i, index := range indices {
		if i > 0 && index <= indices[i-1] || uint64(index) >= st.ValidatorCount() {
			return fmt.Errorf("attester %d is out of order or does not exist", index)
		}
	}
	if len(indices) == 0 {
		return errors.New("nobody attests")
	}
	return nil
}

func (p *processor) expectAttestation(a *ssz.IndexedAttestation) error {
	if p.options.SkipSignatures {
		return checkAttesters(p.State, a.AttestingIndices)
	}
	check, err := AttestationCheck(p.State, a)
	p.expect(check, "an attestation")
	return err
}

func bitAt(bits []byte, i int) bool { return i/8 < len(bits) && bits[i/8]>>(i%8)&1 == 1 }

// attestation is process_attestation.
func (p *processor) attestation(a *ssz.Attestation) error {
	data := &a.Data
	participation, justified := &p.CurrentEpochParticipation, p.CurrentJustifiedCheckpoint
	if data.Target.Epoch != p.Epoch() {
		participation, justified = &p.PreviousEpochParticipation, p.PreviousJustifiedCheckpoint
	}
	switch {
	case data.Target.Epoch != p.Epoch() && data.Target.Epoch != p.previousEpoch():
		return fmt.Errorf("the target epoch %d is neither the current nor the previous", data.Target.Epoch)
	case data.Target.Epoch != p.spec.EpochOf(data.Slot):
		return fmt.Errorf("slot %d is not in the target epoch %d", data.Slot, data.Target.Epoch)
	case data.Slot+p.spec.MIN_ATTESTATION_INCLUSION_DELAY > p.Slot:
		return fmt.Errorf("an attestation of slot %d is too early", data.Slot)
	case data.Index != 0:
		return fmt.Errorf("the data's index is %d, not 0", data.Index)
	case data.Source != justified:
		return fmt.Errorf("the source is not the justified checkpoint of epoch %d", justified.Epoch)
	}
	indexed, err := IndexedAttestation(p.State, a)
	if err != nil {
		return err
	}
	if err := p.expectAttestation(indexed); err != nil {
		return err
	}

	target, targetErr := BlockRootAt(p.State, p.spec.FirstSlot(data.Target.Epoch))
	head, headErr := BlockRootAt(p.State, data.Slot)
	delay := p.Slot - data.Slot
	earned := [...]bool{
		timelySource: delay <= squareRoot(p.spec.SLOTS_PER_EPOCH),
		timelyTarget: data.Target.Root == target,
		timelyHead:   data.Target.Root == target && data.BeaconBlockRoot == head && delay == p.spec.MIN_ATTESTATION_INCLUSION_DELAY,
	}
	var increments ssz.Gwei // times the flags' weights
	earnedFlags := asFlags(earned)
	for _, i := range indexed.AttestingIndices {
		if held := participation.At(uint64(i)); earnedFlags&^held != 0 {
			participation.Set(uint64(i), held|earnedFlags)
			increments += p.Validator(i).EffectiveBalance / p.spec.EFFECTIVE_BALANCE_INCREMENT * weightOf(earnedFlags&^held)
		}
	}
	p.payProposer(increments * p.baseRewardPerIncrement() / proposerRewardDenominator)
	return errors.Join(targetErr, headErr)
}

const proposerRewardDenominator = (weightDenominator - proposerWeight) * weightDenominator / proposerWeight
