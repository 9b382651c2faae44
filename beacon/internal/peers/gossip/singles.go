package gossip

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// singles holds the single votes of the present slot: two of each validator at most.
type singles struct {
	mu    sync.Mutex
	votes map[voter][]*ssz.Vote
	// sums has each validator's first vote.
	sums map[ballot]*sum
	// published is the windows whose sum no other node's aggregate had made needless.
	published map[slotWindow]bool
}

type slotWindow struct {
	slot   ssz.Slot
	window uint64
}

type ballot struct {
	slotWindow
	data ssz.VoteData
}

type voter struct {
	slot      ssz.Slot
	validator ssz.ValidatorIndex
}

// sum is the votes of one ballot. The first stays apart, in case all the keys cancel.
type sum struct {
	first     *ssz.Vote
	others    []ssz.ValidatorIndex
	signature bls.Signature // of the others
}

func (s *sum) add(voter ssz.ValidatorIndex, signature *bls.Signature) {
	s.others = append(s.others, voter)
	s.signature.Add(signature)
}

func (s *sum) aggregates() []ssz.Aggregate {
	first := s.first.Aggregate()
	if len(s.others) == 0 {
		return []ssz.Aggregate{first}
	}
	others := ssz.NewAggregate(first.Data, s.others...)
	others.Signature = s.signature.Bytes()
	return pool.Sum([]*ssz.Aggregate{&others, &first})
}

func adds(held []*ssz.Vote, vote *ssz.Vote) bool {
	return len(held) < 2 && !slices.ContainsFunc(held, func(v *ssz.Vote) bool { return v.Data == vote.Data })
}

func (s *singles) wants(vote *ssz.Vote) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return adds(s.votes[voter{vote.Data.Slot, vote.ValidatorIndex}], vote)
}

func (s *singles) add(vote *ssz.Vote, signature *bls.Signature) (earlier *ssz.Vote, fresh bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := voter{vote.Data.Slot, vote.ValidatorIndex}
	held := s.votes[key]
	if !adds(held, vote) {
		return nil, false
	}
	if s.votes == nil {
		s.votes, s.sums, s.published = map[voter][]*ssz.Vote{}, map[ballot]*sum{}, map[slotWindow]bool{}
	}
	if s.votes[key] = append(held, vote); len(held) > 0 {
		return held[0], true
	}
	b := ballot{slotWindow{vote.Data.Slot, uint64(vote.ValidatorIndex) / ssz.ValidatorsPerWindow}, vote.Data}
	if s.sums[b] == nil {
		s.sums[b] = &sum{first: vote}
	} else {
		s.sums[b].add(vote.ValidatorIndex, signature)
	}
	return nil, true
}

// ballots lists a slot's by window.
func (s *singles) ballots(slot ssz.Slot) map[uint64][]ballot {
	s.mu.Lock()
	defer s.mu.Unlock()
	windows := map[uint64][]ballot{}
	for b := range s.sums {
		if b.slot == slot {
			windows[b.window] = append(windows[b.window], b)
		}
	}
	return windows
}

func (s *singles) aggregates(ballots []ballot) (all []ssz.Aggregate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, b := range ballots {
		if held := s.sums[b]; held != nil {
			all = append(all, held.aggregates()...)
		}
	}
	return all
}

func (s *singles) notePublished(a *ssz.Aggregate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.published[slotWindow{a.Data.Slot, a.Window}] = true
}

// Aggregate publishes the single votes that have come in for a slot, in the windows that are chosen.
func (s *Service) Aggregate(ctx context.Context, slot ssz.Slot, chosen func(window uint64) bool) {
	for window, ballots := range s.singles.ballots(slot) {
		if !chosen(window) {
			continue
		}
		for _, a := range s.singles.aggregates(ballots) {
			if s.cfg.Chain.Wants(&a) {
				s.singles.notePublished(&a)
				s.PublishAggregate(ctx, &a)
			}
		}
	}
}

// Aggregated lists the subnets of which the node has had to publish single votes of a slot.
func (s *Service) Aggregated(slot ssz.Slot) (subnets p2p.SubnetSet) {
	s.singles.mu.Lock()
	defer s.singles.mu.Unlock()
	for w := range s.singles.published {
		if w.slot == slot {
			subnets.Add(w.window % VoteSubnets)
		}
	}
	return subnets
}

// lacksAggregator reports a window whose subnet neither the node nor any of its peers has joined.
func (s *Service) lacksAggregator(slot ssz.Slot, window uint64) bool {
	topic := s.Topic(VoteTopic(window), slot)
	s.mu.Lock()
	joined := s.subscribed[topic] != nil
	s.mu.Unlock()
	return !joined && len(s.cfg.Host.Subscribers(topic)) == 0
}

func (s *singles) prune(slot ssz.Slot) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.votes, func(key voter, _ []*ssz.Vote) bool { return key.slot < slot })
	maps.DeleteFunc(s.sums, func(b ballot, _ *sum) bool { return b.slot < slot })
	maps.DeleteFunc(s.published, func(w slotWindow, _ bool) bool { return w.slot < slot })
}
