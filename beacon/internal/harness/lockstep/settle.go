package lockstep

import (
	"context"
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/p2p"
)

// A message counts as lost once all nodes have been idle for this long. That is
// to be expected only of one that was sent while connections were being made.
const (
	lossTime           = 10 * time.Second
	lossTimeConnecting = time.Second
)

type message struct {
	node  int
	topic p2p.Topic
	id    [32]byte
}

// messages knows which gossip is still on its way.
type messages struct {
	mu   sync.Mutex
	sent []message
	// handled has two generations, so that a long run does not fill the heap.
	handled, older map[message]bool
}

func newMessages() *messages { return &messages{handled: map[message]bool{}} }

func (m *messages) tracer(node int) func(p2p.Topic, []byte, bool) {
	return func(topic p2p.Topic, data []byte, published bool) {
		if topic.Name == gossip.TransactionTopic {
			return // geth's pool announces them in its own time
		}
		id := sha256.Sum256(data)
		m.mu.Lock()
		defer m.mu.Unlock()
		if len(m.handled) > 4096 {
			m.handled, m.older = map[message]bool{}, m.handled
		}
		if m.handled[message{node, topic, id}] = true; published {
			m.sent = append(m.sent, message{node, topic, id})
		}
	}
}

func (m *messages) delivered(nodes []*client.Client, giveUp bool) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sent = slices.DeleteFunc(m.sent, func(sent message) bool {
		for to, node := range nodes {
			received := message{to, sent.topic, sent.id}
			if !m.handled[received] && !m.older[received] && hears(node, nodes[sent.node], sent.topic) {
				return giveUp
			}
		}
		return true
	})
	return len(m.sent) == 0
}

func hears(listener, sender *client.Client, topic p2p.Topic) bool {
	return listener != nil && sender != nil && slices.Contains(sender.Host.Subscribers(topic), listener.Host.ID())
}

// Settle waits until the nodes that may reach each other are connected, and have
// nothing left to do at the present time.
func (n *Net) Settle() {
	n.t.Helper()
	var quietSince time.Time
	wait := lossTime
	quiet := func(nodes []*client.Client) bool {
		if slices.ContainsFunc(nodes, func(node *client.Client) bool { return node != nil && !node.Settled() }) ||
			slices.ContainsFunc(n.Others, func(other interface{ Settled() bool }) bool { return !other.Settled() }) {
			quietSince = time.Time{}
		} else if quietSince.IsZero() {
			quietSince = time.Now()
		}
		return !quietSince.IsZero()
	}
	Eventually(n.t, "the nodes settle", func() bool {
		Check(n.t, context.Cause(n.Life()))
		nodes := n.Nodes()
		if !n.connected(nodes) {
			quietSince, wait = time.Time{}, lossTimeConnecting
			return false
		}
		// Twice, as one node's last act may wake another that was just looked at.
		return quiet(nodes) && n.messages.delivered(nodes, time.Since(quietSince) > wait) &&
			quiet(nodes) && n.messages.delivered(nodes, false) && quiet(nodes)
	})
}

func (n *Net) connected(nodes []*client.Client) bool {
	for i, sender := range nodes {
		if sender == nil {
			continue
		}
		for _, name := range []string{gossip.BlockTopic, gossip.AggregateTopic} {
			listeners := sender.Host.Subscribers(sender.Gossip.Topic(name, n.Slot()))
			for j, listener := range nodes {
				if listener == nil || i == j || sender.Host.Banned(listener.Host.ID()) || listener.Host.Banned(sender.Host.ID()) {
					continue
				}
				if slices.Contains(listeners, listener.Host.ID()) != (n.Side(i) == n.Side(j)) {
					return false
				}
			}
		}
	}
	return true
}
