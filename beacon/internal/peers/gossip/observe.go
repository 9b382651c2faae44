package gossip

import (
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// Observers are told of each message of one kind that the node takes in.
type Observers[T any] struct {
	mu  sync.Mutex
	all []func(T)
}

// Observe adds an observer, which must not block.
func (o *Observers[T]) Observe(observer func(T)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.all = append(o.all, observer)
}

func (o *Observers[T]) tell(message T) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, observer := range o.all {
		observer(message)
	}
}

type blockObservers struct{ Observers[ssz.Checkpoint] }

// ObserveBlocks reports each block that the node relays or publishes. The observer must not block.
func (s *Service) ObserveBlocks(observer func(ssz.Slot, ssz.Root)) {
	s.blockObservers.Observe(func(block ssz.Checkpoint) { observer(block.Slot, block.Root) })
}

func (o *blockObservers) tell(slot ssz.Slot, root ssz.Root) {
	o.Observers.tell(ssz.Checkpoint{Slot: slot, Root: root})
}
