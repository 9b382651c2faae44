package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/strictyaml"
)

const (
	maxSlots      = 100_000
	maxNodes      = 1024
	maxValidators = 1 << 22
	maxStake      = 1 << 30
	maxDelay      = 1000
	// maxNodeSlots bounds the memory of a run, which keeps every vote.
	maxNodeSlots = 1_000_000
)

// Validate is that of sim.Scenario.
func (s *Scenario) Validate() error { return ValidateFor(s, nil) }

// ValidateFor is Validate for a variant, which if not nil runs in place of Majorum.
func ValidateFor(s *Scenario, variant *protocol.Protocol) error {
	_, err := s.firstProblem(variant)
	return err
}

// problem keeps the first error, and the path of the value at fault.
type problem struct {
	path string
	err  error
}

func (p *problem) add(path string, err error) {
	if p.err == nil {
		p.path, p.err = path, err
	}
}

func (p *problem) require(ok bool, path, format string, args ...any) {
	if !ok {
		p.add(path, fmt.Errorf(format, args...))
	}
}

func (p *problem) oneOf(path, kind, name string, valid []string) {
	if p.err == nil && !slices.Contains(valid, name) {
		p.add(path, strictyaml.Unknown(kind, name, valid))
	}
}

func inRange[N int | float64](p *problem, path string, value, low, high N) {
	key := path[strings.LastIndex(path, ".")+1:]
	p.require(low <= value && value <= high, path, "%s must be from %v to %v, not %v", key, low, high, value)
}

func item(list string, i int) string { return list + "." + strconv.Itoa(i) }

func (s *Scenario) firstProblem(variant *protocol.Protocol) (path string, err error) {
	p := new(problem)
	if s.checkProtocol(p, variant); p.err != nil {
		return p.path, p.err
	}
	if s.Random {
		s.checkRandom(p)
		return p.path, p.err
	}
	inRange(p, "slots", s.Slots, 1, maxSlots)
	p.require(!s.Adaptive, "adaptive", "adaptive needs random: true; or give a group the strategy adaptive")
	if s.Kappa != 0 || slices.Contains(protocol.Named(s.Protocol).Has, protocol.Kappa) {
		inRange(p, "kappa", s.Kappa, 2, maxSlots)
	}
	inRange(p, "missed_proposals", s.MissedProposals, 0, 1)
	inRange(p, "participation", s.Participation, 0, 1)
	inRange(p, "churn", s.Churn, 0, 1)
	inRange(p, "delay_max", s.DelayMax, 0, maxDelay)
	inRange(p, "delay_min", s.DelayMin, 0, maxDelay)
	p.require(s.DelayMin <= s.DelayMax, "delay_max", "delay_max %v is below delay_min %v", s.DelayMax, s.DelayMin)
	inRange(p, "gst", s.GST, 0, maxSlots)
	inRange(p, "asynchrony_from", s.AsynchronyFrom, 1, maxSlots)
	inRange(p, "asynchrony_delay", s.AsynchronyDelay, 1, maxDelay)
	p.require(s.GST == 0 || s.GST >= s.AsynchronyFrom, "gst", "gst %d is before asynchrony_from %d", s.GST, s.AsynchronyFrom)

	names, honest := s.checkGroups(p)
	for i, name := range s.Proposers {
		p.oneOf(item("proposers", i), "group", name, append(names, NoProposer))
	}
	honestGroup := func(path, name string) {
		p.oneOf(path, "group", name, names)
		p.require(slices.Contains(honest, name), path, "%q is the adversary, which never sleeps and reaches every side", name)
	}
	span := func(path string, from, to int) {
		inRange(p, path+".from", from, 1, maxSlots)
		inRange(p, path+".to", to, from, maxSlots)
	}
	for i, sleep := range s.Sleep {
		honestGroup(item("sleep", i)+".group", sleep.Group)
		span(item("sleep", i), sleep.From, sleep.To)
	}
	s.checkMoves(p, honestGroup)
	for i, partition := range s.Partitions {
		path := item("partitions", i)
		span(path, partition.From, partition.To)
		p.require(i == 0 || partition.From > s.Partitions[i-1].To, path+".from", "a partition must begin after the one before has ended")
		path += ".sides"
		p.require(len(partition.Sides) >= 2, path, "a partition needs at least two sides")
		placed := map[string]bool{}
		for j, side := range partition.Sides {
			p.require(len(side) > 0, item(path, j), "a side needs at least one group")
			for k, name := range side {
				honestGroup(item(item(path, j), k), name)
				p.require(!placed[name], item(item(path, j), k), "group %q is listed twice", name)
				placed[name] = true
			}
		}
		for _, name := range honest {
			p.require(placed[name], path, "group %q is on no side", name)
		}
	}
	return p.path, p.err
}

func (s *Scenario) checkGroups(p *problem) (names, honest []string) {
	for i, g := range s.Groups {
		path := item("groups", i)
		p.require(g.Name != "" && g.Name != NoProposer, path+".name", "a group needs a name, other than %q", NoProposer)
		p.require(!slices.Contains(names, g.Name), path+".name", "there is already a group %q", g.Name)
		inRange(p, path+".nodes", g.Nodes, 1, maxNodes)
		p.require(g.Validators >= g.Nodes, path+".validators", "group %q has %d validators, too few for %d nodes", g.Name, g.Validators, g.Nodes)
		inRange(p, path+".validators", g.Validators, 1, maxValidators)
		inRange(p, path+".stake", g.Stake, 1, maxStake)
		if g.Strategy == "" {
			honest = append(honest, g.Name)
		} else {
			p.oneOf(path+".strategy", "strategy", g.Strategy, Strategies)
			p.require(len(honest) == len(names), path+".strategy", "only one group can have a strategy")
		}
		names = append(names, g.Name)
	}
	nodes, validators := Size(s)
	p.require(len(honest) > 0, "groups", "groups needs at least one honest group, such as {name: everyone, nodes: 4}")
	p.require(nodes <= maxNodes, "groups", "%d nodes are more than the limit of %d", nodes, maxNodes)
	p.require(validators <= maxValidators, "groups", "%d validators are more than the limit of %d", validators, maxValidators)
	p.require(nodes*s.Slots <= maxNodeSlots, "slots", "%d nodes can run for at most %d slots", nodes, maxNodeSlots/max(1, nodes))
	return names, honest
}

func (s *Scenario) checkRandom(p *problem) {
	inRange(p, "slots", s.Slots, 1, maxNodeSlots/(maxRandomHonest+maxRandomAdversarial))
	if s.Kappa != 0 {
		inRange(p, "kappa", s.Kappa, 2, maxSlots)
	}
	unset := Default()
	drawn := func(key string, isUnset bool) {
		p.require(isUnset, key, "a random scenario draws its %s from the seed", key)
	}
	drawn("groups", len(s.Groups) == 0)
	drawn("proposers", len(s.Proposers) == 0)
	drawn("moves", len(s.Moves) == 0)
	drawn("sleep", len(s.Sleep) == 0)
	drawn("partitions", len(s.Partitions) == 0)
	drawn("missed_proposals", s.MissedProposals == 0)
	drawn("churn", s.Churn == 0)
	drawn("gst", s.GST == 0)
	drawn("participation", s.Participation == unset.Participation)
	drawn("delay_min", s.DelayMin == unset.DelayMin)
	drawn("delay_max", s.DelayMax == unset.DelayMax)
	drawn("asynchrony_from", s.AsynchronyFrom == unset.AsynchronyFrom)
	drawn("asynchrony_delay", s.AsynchronyDelay == unset.AsynchronyDelay)
}
