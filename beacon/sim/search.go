package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/search"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/strictyaml"
)

const (
	// replaySeed is the seed of every run of a search, and the command's default,
	// so that a file that is found needs nothing else to replay.
	replaySeed         = 1
	searchValidators   = 7
	searchBatch        = 256
	maxSearchSlots     = 200
	maxSchedules       = 1e9
	triesAtSmallerSize = 4000
)

// SearchOptions says where to look for a run that breaks a claim.
type SearchOptions struct {
	// Settings are KEY=VALUE for the keys protocol, kappa, finalize_by_source,
	// epoch_slots and proposer_boost. The search draws all else.
	Settings []string
	Variant  *Variant
	// Claim, if set, is the only checker that counts.
	Claim string
	// SkipKnown passes over the known late finality under the paper's rule.
	SkipKnown bool
	// Slots is the most that a run has. Zero means 12, 24 for Gasper, and 5 for an exhaustive search.
	Slots int
	// Runs scenarios are drawn, from Seed on. Zero means 20,000.
	Seed uint64
	Runs int
	// Exhaustive, if above zero, replaces the draws by all schedules in which one
	// faulty validator of four uses at most so many slots.
	Exhaustive int
	// Progress, if set, is called with the number of runs made and the most there can be.
	Progress func(done, total int)
}

// SearchResult is the outcome of a search.
type SearchResult struct {
	Protocol string `json:"protocol"`
	// Covered counts the scenarios that were run, apart from those of shrinking, and
	// Broken those that break a claim. Only an exhaustive search goes on after the first.
	Covered int `json:"covered"`
	Broken  int `json:"broken"`
	// Moves states the set that an exhaustive search has covered.
	Moves string `json:"moves,omitempty"`
	// Found is nil if every claim held.
	Found *Counterexample `json:"found"`
}

// Counterexample is a small scenario that breaks a claim under seed 1.
type Counterexample struct {
	Claim string `json:"claim"`
	// Known marks the late finality under the paper's rule of finalization.
	Known      bool      `json:"known"`
	Finding    Finding   `json:"finding"`
	Validators int       `json:"validators"`
	Slots      int       `json:"slots"`
	Scenario   *Scenario `json:"-"`
	// File is the scenario as a file.
	File string `json:"file"`
}

type searcher struct {
	SearchOptions
	protocol *protocol.Protocol
	space    search.Space
}

// Search looks on all cores for a run that breaks a claim of a protocol within
// the claim's assumptions, and shrinks it. The result depends on the options alone.
func Search(ctx context.Context, o SearchOptions) (*SearchResult, error) {
	s, err := newSearcher(o)
	if err != nil {
		return nil, err
	}
	result, total := &SearchResult{Protocol: s.protocol.Name}, cmp.Or(o.Runs, 20_000)
	candidates := draws(s.space, o.Seed, total)
	if o.Exhaustive > 0 {
		all, count := s.space.Schedules(o.Exhaustive)
		if count > maxSchedules {
			return nil, fmt.Errorf("%.2g schedules are too many to go through; give the adversary fewer slots", count)
		}
		candidates, total, result.Moves = all, int(count), search.Moves
	}
	if err := s.scan(ctx, candidates, func(found *Counterexample) bool {
		if result.Covered++; o.Progress != nil {
			o.Progress(result.Covered, total)
		}
		if found != nil {
			result.Broken++
			if result.Found == nil || result.Found.Known && !found.Known {
				result.Found = found
			}
		}
		return found == nil || o.Exhaustive > 0
	}); err != nil {
		return nil, err
	}
	if o.Progress != nil && result.Covered < total {
		o.Progress(total, total)
	}
	if result.Found == nil {
		return result, nil
	}
	result.Found, err = s.shrink(ctx, result.Found)
	return result, err
}

func newSearcher(o SearchOptions) (s *searcher, err error) {
	base := scenario.Default()
	keys := []string{"protocol", protocol.Kappa, protocol.FinalizeBySource, protocol.EpochSlots, protocol.ProposerBoost}
	for _, setting := range o.Settings {
		key, value, _ := strings.Cut(setting, "=")
		if !slices.Contains(keys, key) {
			return nil, fmt.Errorf("a search cannot be given %q; its settings are %s", key, strings.Join(keys, ", "))
		} else if err := base.Set(key, value); err != nil {
			return nil, err
		}
	}
	slots := 12
	if p := protocol.Named(base.Protocol); p != nil && slices.Contains(p.Has, protocol.EpochSlots) {
		base.EpochSlots = cmp.Or(base.EpochSlots, 4) // so that each of four validators has a slot
		slots = min(6*base.EpochSlots, maxSearchSlots)
	}
	if o.Exhaustive > 0 {
		slots = 5
	}
	s = &searcher{SearchOptions: o, space: search.Space{Base: base, Validators: searchValidators, Slots: cmp.Or(o.Slots, slots)}}
	if s.space.Slots < 2 || s.space.Slots > maxSearchSlots || o.Runs < 0 || o.Exhaustive < 0 {
		return nil, fmt.Errorf("a search needs from 2 to %d slots, and no count below zero", maxSearchSlots)
	}
	base.Random = true // to check the settings without groups
	if s.protocol, err = protocolOf(exported(&base), o.Variant); err != nil {
		return nil, err
	}
	var claims []string
	for _, c := range s.protocol.Checkers {
		claims = append(claims, c.Name)
	}
	if o.Claim != "" && !slices.Contains(claims, o.Claim) {
		return nil, strictyaml.Unknown("claim", o.Claim, claims)
	}
	return s, nil
}
