package scenario

import (
	"regexp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

const (
	maxEpochSlots   = 1024
	maxLeakQuotient = 1 << 40
)

// checkProtocol refuses what the protocol has no meaning for.
func (s *Scenario) checkProtocol(p *problem, variant *protocol.Protocol) {
	runs := protocol.Named(s.Protocol)
	if runs == nil {
		p.add("protocol", protocol.Unknown(s.Protocol))
		return
	}
	if variant != nil {
		p.require(runs == protocol.Majorum, "protocol", "the variant %s cannot run a scenario of the protocol %s", variant.Name, runs.Name)
		runs = variant
	}
	needs := func(path, what, feature string, used bool) {
		if used && !slices.Contains(runs.Has, feature) {
			p.add(path, protocol.NotApplicable{What: what, Protocol: runs.Name})
		}
	}
	setting := func(key string, used bool) { needs(key, key, key, used) }
	setting(protocol.Kappa, s.KappaChosen)
	setting(protocol.FinalizeBySource, s.FinalizeBySource)
	setting(protocol.LeakQuotient, s.LeakQuotient != 0)
	setting(protocol.ProposerBoost, s.ProposerBoost != nil)
	setting(protocol.EpochSlots, s.EpochSlots != 0 && s.LeakQuotient == 0)
	for i, g := range s.Groups {
		needs(item("groups", i)+".strategy", "the strategy "+g.Strategy, g.Strategy, g.Strategy == protocol.SplitConfirmation || g.Strategy == protocol.Sway)
	}

	p.require(runs.MaxSlots == 0 || s.Slots <= runs.MaxSlots, "slots", "%s can run for at most %d slots", runs.Name, runs.MaxSlots)
	inRange(p, protocol.LeakQuotient, s.LeakQuotient, 0, maxLeakQuotient)
	if s.EpochSlots != 0 {
		inRange(p, protocol.EpochSlots, s.EpochSlots, 2, maxEpochSlots)
	}
	if s.ProposerBoost != nil {
		inRange(p, protocol.ProposerBoost, *s.ProposerBoost, 0, 100)
	}
}

var blockName = regexp.MustCompile(`^(genesis|b[1-9]\d*(\.[1-9]\d*)?)?$`)

func (s *Scenario) checkMoves(p *problem, honestGroup func(path, name string)) {
	adversary := Adversary(s)
	p.require(len(s.Moves) == 0 || adversary != nil && adversary.Strategy == Script, "moves", "moves need a group with the strategy %s", Script)
	for i, m := range s.Moves {
		path := item("moves", i)
		inRange(p, path+".slot", m.Slot, 1, maxSlots)
		p.oneOf(path+".send", "message", m.Send, []string{SendBlock, SendVote})
		earliest := 2
		if m.Send == SendBlock && p.err == nil {
			earliest = 1
			p.require(len(s.Proposers) > 0 && s.Proposers[(m.Slot-1)%len(s.Proposers)] == adversary.Name, path,
				"a block in slot %d needs proposers to give that slot to %q", m.Slot, adversary.Name)
		}
		inRange(p, path+".at", m.At, earliest, maxDelay)
		p.require(blockName.MatchString(m.Block), path+".block", "block must be a name such as b4, b4.2 or genesis, not %q", m.Block)
		if m.Like != "" {
			honestGroup(path+".like", m.Like)
		}
		for j, name := range m.To {
			honestGroup(item(path+".to", j), name)
		}
	}
}
