package chain

import "sync"

// EventKind says what happened to the block of an Event.
type EventKind int

// The kinds of event.
const (
	Imported EventKind = iota
	// NewHead has the former head in Previous, and in Depth the slots between that
	// and the common ancestor; above zero it is a reorg.
	NewHead
	// Confirmed is a new available block, by a quorum or by depth.
	Confirmed
	// FastConfirmed follows Confirmed when the fast-confirm phase moved the chain.
	FastConfirmed
	Finalized
)

// Event is a change of the chain.
type Event struct {
	Kind            EventKind
	Block, Previous Summary
	Depth           uint64
}

type feed struct {
	mu          sync.Mutex
	subscribers map[chan Event]struct{}
}

// Subscribe delivers events until cancel is called. The chain never waits: a
// subscriber with a full buffer misses events.
func (c *Chain) Subscribe(buffer int) (events <-chan Event, cancel func()) {
	f, ch := &c.events, make(chan Event, buffer)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.subscribers == nil {
		f.subscribers = map[chan Event]struct{}{}
	}
	f.subscribers[ch] = struct{}{}
	return ch, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.subscribers, ch)
	}
}

func (f *feed) send(event Event) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for ch := range f.subscribers {
		select {
		case ch <- event:
		default:
		}
	}
}
