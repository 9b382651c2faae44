package gossip

import (
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

type blockObservers struct {
	mu  sync.Mutex
	all []func(ssz.Slot, ssz.Root)
}

// ObserveBlocks reports each block that the node relays or publishes. The observer must not block.
func (s *Service) ObserveBlocks(observer func(ssz.Slot, ssz.Root)) {
	s.blockObservers.mu.Lock()
	defer s.blockObservers.mu.Unlock()
	s.blockObservers.all = append(s.blockObservers.all, observer)
}

func (o *blockObservers) tell(slot ssz.Slot, root ssz.Root) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, observer := range o.all {
		observer(slot, root)
	}
}
