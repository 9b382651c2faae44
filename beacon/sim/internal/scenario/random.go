package scenario

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

const (
	maxRandomHonest      = 8
	maxRandomAdversarial = 3
)

// drawnStrategies must not change, or a seed would draw another scenario.
var drawnStrategies = []string{"balance", "equivocate", "random", "silent", "split-confirmation", "two-faced", "withhold"}

// Each use of chance has its own stream, so that a sweep over one setting
// leaves the other draws as they were.
const (
	scenarioStream = iota
	ProposerStream
	SleepStream
	NetworkStream
	AdversaryStream
	SearchStream
)

// NewRand returns one stream of a seed.
func NewRand(seed uint64, stream byte) *rand.Rand {
	key := [32]byte{31: stream}
	binary.LittleEndian.PutUint64(key[:], seed)
	return rand.New(rand.NewChaCha8(key))
}

// Pick draws one of its arguments.
func Pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// Drawn returns the scenario that a seed runs. A random one keeps to the
// paper's model: under a third of the stake is adversarial, more honest stake
// than that is always active, and any κ slots have an honest proposal.
func Drawn(s *Scenario, seed uint64) *Scenario {
	if !s.Random {
		return s
	}
	r := NewRand(seed, scenarioStream)
	d := Default()
	d.Name, d.Description = s.Name, fmt.Sprintf("Drawn from seed %d.", seed)
	d.Slots, d.FinalizeBySource, d.Kappa = s.Slots, s.FinalizeBySource, cmp.Or(s.Kappa, 2+r.IntN(6))
	d.Protocol, d.EpochSlots, d.ProposerBoost, d.LeakQuotient = s.Protocol, s.EpochSlots, s.ProposerBoost, s.LeakQuotient
	d.DelayMin, d.DelayMax = Pick(r, 0, 0.5), Pick(r, 0.5, 1, 1)

	honestStake, heaviest := 0, Pick(r, 1, 1, 4)
	for i := range 3 + r.IntN(maxRandomHonest-2) {
		g := Group{Name: string(rune('a' + i)), Nodes: 1, Validators: 2, Stake: 1 + r.IntN(heaviest)}
		d.Groups, honestStake = append(d.Groups, g), honestStake+g.Validators*g.Stake
	}
	honest := d.Groups
	most := (honestStake - 1) / 2
	adversary := Group{Name: "adversary", Validators: Pick(r, most, most, 1+r.IntN(most)), Stake: 1, Strategy: "random"}
	adversary.Nodes = min(adversary.Validators, 1+r.IntN(maxRandomAdversarial))
	if r.IntN(4) == 0 {
		adversary.Strategy = Pick(r, drawnStrategies...)
	}
	if adversary.Strategy == protocol.SplitConfirmation && !slices.Contains(protocol.Named(s.Protocol).Has, adversary.Strategy) {
		adversary.Strategy = "random"
	}
	if s.Adaptive { // it starts small, so that it has stake left to corrupt
		adversary.Nodes, adversary.Validators, adversary.Strategy = 1, Pick(r, 1, 1, 1+r.IntN(most)), "adaptive"
	}
	d.Groups = append(d.Groups, adversary)

	// The last third is left calm, so that finality has to recover.
	troubled := max(1, 2*d.Slots/3)
	spare := honestStake - adversary.Validators
	if s.Adaptive {
		spare = 0 // all sleep is the adversary's choice
	}
	d.drawProposers(r, d.drawSleep(r, honest, spare, troubled), adversary.Name)
	if s.Adaptive && s.Kappa == 0 {
		d.Kappa++ // it takes some of the honest proposers out
	}
	if r.IntN(2) == 0 && (!s.Adaptive || r.IntN(2) == 0) {
		d.drawNetwork(r, honest, troubled)
	}
	return &d
}

// drawSleep adds naps that take less than the spare stake out of any slot, and
// returns the groups that stay active in each.
func (s *Scenario) drawSleep(r *rand.Rand, honest []Group, spare, until int) [][]string {
	active, absent := make([][]string, s.Slots+2), make([]int, s.Slots+2)
	for t := range active {
		for _, g := range honest {
			active[t] = append(active[t], g.Name)
		}
	}
	for range Pick(r, 0, 0, 2, 12) {
		g, from := Pick(r, honest...), 1+r.IntN(until)
		to, stake := min(until, from+r.IntN(8)), g.Validators*g.Stake
		// After its nap a node spends one more slot joining.
		if slices.Max(absent[from:to+2])+stake >= spare {
			continue
		}
		s.Sleep = append(s.Sleep, Sleep{g.Name, from, to})
		for t := from; t <= to+1; t++ {
			absent[t] += stake
			active[t] = slices.DeleteFunc(active[t], func(name string) bool { return name == g.Name })
		}
	}
	return active
}

func (s *Scenario) drawProposers(r *rand.Rand, active [][]string, adversary string) {
	honestShare, lastHonest := Pick(r, 0.3, 0.6, 0.8), 0
	for t := 1; t <= s.Slots; t++ {
		proposer := Pick(r, adversary, adversary, adversary, NoProposer)
		if t-lastHonest >= s.Kappa || r.Float64() < honestShare {
			proposer, lastHonest = Pick(r, active[t]...), t
		}
		s.Proposers = append(s.Proposers, proposer)
	}
}

func (s *Scenario) drawNetwork(r *rand.Rand, honest []Group, until int) {
	kind := r.IntN(3)
	if kind != 0 {
		s.AsynchronyFrom, s.AsynchronyDelay = 1+r.IntN(until), Pick(r, 2.0, 5, 12, 40)
		s.GST = min(until, s.AsynchronyFrom+r.IntN(10)) + 1
	}
	for from := 1 + r.IntN(until); kind != 1 && from <= until; {
		sides := make([][]string, 2+r.IntN(2))
		for i, at := range r.Perm(len(honest)) {
			side := i
			if i >= len(sides) {
				side = r.IntN(len(sides))
			}
			sides[side] = append(sides[side], honest[at].Name)
		}
		to := min(until, from+r.IntN(8))
		s.Partitions = append(s.Partitions, Partition{from, to, sides})
		from = to + 1 + r.IntN(until)
	}
}
