package gossip

import (
	"maps"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// singles holds the single votes of the present slot: two of each validator at most.
type singles struct {
	mu    sync.Mutex
	votes map[voter][]*ssz.Vote
}

type voter struct {
	slot      ssz.Slot
	validator ssz.ValidatorIndex
}

func adds(held []*ssz.Vote, vote *ssz.Vote) bool {
	return len(held) < 2 && !slices.ContainsFunc(held, func(v *ssz.Vote) bool { return v.Data == vote.Data })
}

func (s *singles) wants(vote *ssz.Vote) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return adds(s.votes[voter{vote.Data.Slot, vote.ValidatorIndex}], vote)
}

func (s *singles) add(vote *ssz.Vote) (earlier *ssz.Vote, fresh bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := voter{vote.Data.Slot, vote.ValidatorIndex}
	held := s.votes[key]
	if !adds(held, vote) {
		return nil, false
	}
	if s.votes == nil {
		s.votes = map[voter][]*ssz.Vote{}
	}
	if s.votes[key] = append(held, vote); len(held) > 0 {
		return held[0], true
	}
	return nil, true
}

func (s *singles) byData(slot ssz.Slot, window uint64) map[ssz.VoteData][]*ssz.Vote {
	s.mu.Lock()
	defer s.mu.Unlock()
	groups := map[ssz.VoteData][]*ssz.Vote{}
	for key, votes := range s.votes {
		if key.slot == slot && uint64(key.validator)/ssz.ValidatorsPerWindow == window {
			groups[votes[0].Data] = append(groups[votes[0].Data], votes[0])
		}
	}
	return groups
}

func (s *singles) prune(slot ssz.Slot) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.votes, func(key voter, _ []*ssz.Vote) bool { return key.slot < slot })
}
