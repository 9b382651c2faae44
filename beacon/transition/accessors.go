package transition

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	farFuture = config.Never

	blsPrefix         = 0x00
	eth1Prefix        = 0x01
	compoundingPrefix = 0x02

	proposerWeight    = 8
	weightDenominator = 64
)

// infinity is the signature that stands for none.
var infinity = ssz.BLSSignature{0xc0}

// Proposer returns the proposer of a slot of the state's epoch or the next.
func Proposer(st *state.State, slot ssz.Slot) (ssz.ValidatorIndex, error) {
	first := st.Spec.FirstSlot(st.Epoch())
	if slot < first || uint64(slot-first) >= uint64(st.ProposerLookahead.Len()) {
		return 0, fmt.Errorf("a state of slot %d does not know the proposer of slot %d", st.Slot, slot)
	}
	return st.ProposerLookahead.At(uint64(slot - first)), nil
}

// RandaoMix is get_randao_mix.
func RandaoMix(st *state.State, epoch ssz.Epoch) ssz.Root {
	return st.RandaoMixes.At(uint64(epoch % st.Spec.EPOCHS_PER_HISTORICAL_VECTOR))
}

// BlockRootAt is get_block_root_at_slot.
func BlockRootAt(st *state.State, slot ssz.Slot) (ssz.Root, error) {
	history := st.Spec.SLOTS_PER_HISTORICAL_ROOT
	if slot >= st.Slot || st.Slot-slot > history {
		return ssz.Root{}, fmt.Errorf("a state of slot %d does not hold the block root of slot %d", st.Slot, slot)
	}
	return st.BlockRoots.At(uint64(slot % history)), nil
}

func (p *processor) proposer() ssz.ValidatorIndex {
	return p.ProposerLookahead.At(uint64(p.Slot % p.spec.SLOTS_PER_EPOCH))
}

func (p *processor) previousEpoch() ssz.Epoch { return max(p.Epoch(), 1) - 1 }

func (p *processor) validator(i ssz.ValidatorIndex) (ssz.Validator, error) {
	if uint64(i) >= p.ValidatorCount() {
		return ssz.Validator{}, fmt.Errorf("there is no validator %d among %d", i, p.ValidatorCount())
	}
	return p.Validator(i), nil
}

func (p *processor) balance(i ssz.ValidatorIndex) ssz.Gwei { return p.Balances.At(uint64(i)) }

func (p *processor) increaseBalance(i ssz.ValidatorIndex, by ssz.Gwei) {
	p.Balances.Set(uint64(i), add(p, p.balance(i), by))
}

func (p *processor) decreaseBalance(i ssz.ValidatorIndex, by ssz.Gwei) {
	p.Balances.Set(uint64(i), less(p.balance(i), by))
}

func (p *processor) baseRewardPerIncrement() ssz.Gwei {
	return p.spec.EFFECTIVE_BALANCE_INCREMENT * ssz.Gwei(p.spec.BASE_REWARD_FACTOR) / squareRoot(p.TotalActiveBalance())
}

// inLeak is is_in_inactivity_leak.
func (p *processor) inLeak() bool {
	finalized := p.FinalizedCheckpoint.Epoch
	if p.Version == ssz.Majorum {
		finalized = p.spec.EpochOf(p.Finalized.Slot)
	}
	return less(p.previousEpoch(), finalized) > p.spec.MIN_EPOCHS_TO_INACTIVITY_PENALTY
}

func seed(st *state.State, epoch ssz.Epoch, domain ssz.DomainType) ssz.Root {
	mix := RandaoMix(st, epoch+st.Spec.EPOCHS_PER_HISTORICAL_VECTOR-st.Spec.MIN_SEED_LOOKAHEAD-1)
	return sha256.Sum256(append(binary.LittleEndian.AppendUint64(domain[:], uint64(epoch)), mix[:]...))
}

func hashWith(seed ssz.Root, n uint64) ssz.Root {
	return sha256.Sum256(binary.LittleEndian.AppendUint64(seed[:], n))
}

// sampleByBalance draws proposers and sync committees.
func (p *processor) sampleByBalance(epoch ssz.Epoch, seed ssz.Root, count int) []ssz.ValidatorIndex {
	active := p.ActiveIndices(epoch)
	if len(active) == 0 {
		p.note(errors.New("no validator is active"))
		return make([]ssz.ValidatorIndex, count)
	}
	var drawn []ssz.ValidatorIndex
	total := uint64(len(active))
	for i := uint64(0); len(drawn) < count; i++ {
		candidate := active[common.PermuteIndex(uint8(p.spec.SHUFFLE_ROUND_COUNT), ssz.ValidatorIndex(i%total), total, seed)]
		randomness := hashWith(seed, i/16)
		random := ssz.Gwei(binary.LittleEndian.Uint16(randomness[i%16*2:]))
		if p.Validator(candidate).EffectiveBalance*math.MaxUint16 >= p.spec.MAX_EFFECTIVE_BALANCE_ELECTRA*random {
			drawn = append(drawn, candidate)
		}
	}
	return drawn
}

// proposersOf is get_beacon_proposer_indices.
func (p *processor) proposersOf(epoch ssz.Epoch) []ssz.ValidatorIndex {
	epochSeed := seed(p.State, epoch, common.DOMAIN_BEACON_PROPOSER)
	var proposers []ssz.ValidatorIndex
	for i := range p.spec.SLOTS_PER_EPOCH {
		proposers = append(proposers, p.sampleByBalance(epoch, hashWith(epochSeed, uint64(p.spec.FirstSlot(epoch)+i)), 1)...)
	}
	return proposers
}

func add[T ~uint64](p *processor, a, b T) T {
	if a+b < a {
		p.note(errOverflow)
	}
	return a + b
}

func multiply[T ~uint64](p *processor, a, b T) T {
	if high, _ := bits.Mul64(uint64(a), uint64(b)); high != 0 {
		p.note(errOverflow)
	}
	return a * b
}

// less is a − b, or zero.
func less[T ~uint64](a, b T) T { return a - min(a, b) }

func squareRoot[T ~uint64](n T) T {
	root := T(min(math.Sqrt(float64(n)), math.MaxUint32))
	for root*root > n {
		root--
	}
	for root < math.MaxUint32 && (root+1)*(root+1) <= n {
		root++
	}
	return root
}
