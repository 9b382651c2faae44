package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	maxSubscribers = 128
	// subscriberBacklog is how many events a subscriber may fall behind before its stream is ended.
	subscriberBacklog = 1024
	keepAlive         = 15 * time.Second
	eventStreamType   = "text/event-stream"
)

// hub hands events to subscribers, and never waits for one.
type hub struct {
	mu          sync.Mutex
	subscribers map[chan []byte][]string
}

// join returns the subscriber's queue, which is closed if it fills, or nil if there is no room.
func (h *hub) join(topics []string) chan []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.subscribers) >= maxSubscribers {
		return nil
	} else if h.subscribers == nil {
		h.subscribers = map[chan []byte][]string{}
	}
	queue := make(chan []byte, subscriberBacklog)
	h.subscribers[queue] = topics
	return queue
}

func (h *hub) leave(queue chan []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.subscribers, queue)
}

func (h *hub) empty() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.subscribers) == 0
}

func publish[T any](h *hub, topic string, event T) {
	data, _ := json.Marshal(event) // events are numbers and roots, which always encode
	message := fmt.Appendf(nil, "event: %s\ndata: %s\n\n", topic, data)
	h.mu.Lock()
	defer h.mu.Unlock()
	for queue, topics := range h.subscribers {
		if !slices.Contains(topics, topic) {
			continue
		}
		select {
		case queue <- message:
		default: // ending the stream tells the subscriber that it has missed something
			close(queue)
			delete(h.subscribers, queue)
		}
	}
}

func (s *Server) events(x *exchange) error {
	wanted := slices.Compact(slices.Sorted(slices.Values(x.list("topics"))))
	if len(wanted) == 0 {
		return badRequest("give some of these as topics: %s", strings.Join(topics, ", "))
	}
	for _, topic := range wanted {
		if !slices.Contains(topics, topic) && !slices.Contains(silentTopics, topic) {
			return badRequest("the topic %.80q is none of %s", topic, strings.Join(topics, ", "))
		}
	}
	queue := s.hub.join(wanted)
	if queue == nil {
		return fail(http.StatusServiceUnavailable, "the node already has its %d subscribers", maxSubscribers)
	}
	defer s.hub.leave(queue)
	x.media = eventStreamType
	x.w.Header().Set("Cache-Control", "no-cache")
	stream := http.NewResponseController(x.w)
	for message, open := []byte(nil), x.Method != http.MethodHead; open; {
		if _, err := x.Write(message); err != nil {
			return err
		} else if err := stream.Flush(); err != nil {
			return err
		}
		select {
		case message, open = <-queue:
		case <-time.After(keepAlive):
			message = []byte(":\n\n")
		case <-x.Context().Done():
			open = false
		}
	}
	return nil
}
