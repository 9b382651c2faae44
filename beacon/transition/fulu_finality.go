package transition

import (
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// hasFlag tells who is in get_unslashed_participating_indices.
func (p *processor) hasFlag(i ssz.ValidatorIndex, v *ssz.Validator, flag int, epoch ssz.Epoch) bool {
	participation := &p.PreviousEpochParticipation
	if epoch == p.Epoch() {
		participation = &p.CurrentEpochParticipation
	}
	return !v.Slashed && state.IsActive(v, epoch) && participation.At(uint64(i))>>flag&1 == 1
}

func (p *processor) flaggedBalance(flag int, epoch ssz.Epoch) (sum ssz.Gwei) {
	for i, v := range p.Validators() {
		if p.hasFlag(i, v, flag, epoch) {
			sum += v.EffectiveBalance
		}
	}
	return max(sum, p.spec.EFFECTIVE_BALANCE_INCREMENT)
}

// justificationAndFinalization is Fulu's process_justification_and_finalization.
func (p *processor) justificationAndFinalization() {
	current := p.Epoch()
	if current <= 1 {
		return
	}
	oldPrevious, oldCurrent := p.PreviousJustifiedCheckpoint, p.CurrentJustifiedCheckpoint
	p.PreviousJustifiedCheckpoint = oldCurrent
	bits := p.JustificationBits[0] << 1 & 0b1111
	for _, epoch := range []ssz.Epoch{current - 1, current} {
		if 3*p.flaggedBalance(timelyTarget, epoch) >= 2*p.TotalActiveBalance() {
			root, err := BlockRootAt(p.State, p.spec.FirstSlot(epoch))
			p.note(err)
			p.CurrentJustifiedCheckpoint = ssz.EpochCheckpoint{Epoch: epoch, Root: root}
			bits |= 1 << (current - epoch)
		}
	}
	p.JustificationBits[0] = bits
	for _, rule := range []struct {
		justified byte
		source    ssz.EpochCheckpoint
		age       ssz.Epoch
	}{{0b1110, oldPrevious, 3}, {0b0110, oldPrevious, 2}, {0b0111, oldCurrent, 2}, {0b0011, oldCurrent, 1}} {
		if bits&rule.justified == rule.justified && rule.source.Epoch+rule.age == current {
			p.FinalizedCheckpoint = rule.source
		}
	}
}
