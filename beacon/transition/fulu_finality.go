package transition

import "github.com/majorum-consensus/majorum/ssz"

// flaggedBalances is, for each flag, the total balance of get_unslashed_participating_indices.
func (p *processor) flaggedBalances(epoch ssz.Epoch) (sums [len(flagWeights)]ssz.Gwei) {
	byFlags := p.balanceByParticipation(epoch)
	for flag := range sums {
		for flags, balance := range byFlags {
			sums[flag] += balance * ssz.Gwei(flags>>flag&1)
		}
		sums[flag] = max(sums[flag], p.spec.EFFECTIVE_BALANCE_INCREMENT)
	}
	return sums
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
		if 3*p.flaggedBalances(epoch)[timelyTarget] >= 2*p.TotalActiveBalance() {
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
