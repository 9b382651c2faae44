package gossip

import (
	"context"
	"sync"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxParked is more than the aggregates of a slot on mainnet, and the attestations of a few subnets.
const maxParked = 8192

// parked holds signed attestations and aggregates until their block comes, one for each validator and topic.
type parked struct {
	mu      sync.Mutex
	waiting map[parker]parkedMessage
}

type parker struct {
	topic     string
	validator ssz.ValidatorIndex
}

type parkedMessage struct {
	from     p2p.PeerID
	slot     ssz.Slot
	block    ssz.Root
	message  []byte
	validate func(context.Context, p2p.PeerID, []byte) error
}

func (s *Service) park(from p2p.PeerID, data *ssz.AttestationData, author ssz.ValidatorIndex, topic string, message []byte, validate func(context.Context, p2p.PeerID, []byte) error) {
	p := &s.parked
	p.mu.Lock()
	if p.waiting == nil {
		p.waiting = map[parker]parkedMessage{}
	}
	if len(p.waiting) < maxParked {
		p.waiting[parker{topic, author}] = parkedMessage{from, data.Slot, data.BeaconBlockRoot, message, validate}
	}
	p.mu.Unlock()
	if _, came := s.cfg.Chain.Summary(data.BeaconBlockRoot); came { // while its signature was checked
		s.cfg.Tasks.Go(s.Reconsider)
	} else if !s.cfg.Chain.Knows(data.BeaconBlockRoot) {
		s.cfg.Fetch(from, data.BeaconBlockRoot, nil)
	}
}

// Reconsider judges and relays the attestations whose block has come, and forgets those that have waited an epoch.
func (s *Service) Reconsider(ctx context.Context) {
	var judging sync.WaitGroup
	defer judging.Wait()
	s.parked.mu.Lock()
	defer s.parked.mu.Unlock()
	for key, m := range s.parked.waiting {
		_, came := s.cfg.Chain.Summary(m.block)
		if came {
			judging.Go(func() {
				if m.validate(ctx, m.from, m.message) == nil {
					s.publish(ctx, key.topic, m.slot, m.message)
				}
			})
		}
		if came || m.slot+s.cfg.Spec.SLOTS_PER_EPOCH < s.cfg.Time.Slot() {
			delete(s.parked.waiting, key)
		}
	}
}
