package lockstep

import (
	"crypto/sha256"
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/p2p"
)

// burst is less than a peer may have under way, and than the nodes' traces remember.
const burst = 1024

// Deliver sends gossip from a host outside the cluster, whose only peer is that
// node. It returns when the node has judged it, or has cut the host off.
func (n *Net) Deliver(from *p2p.Host, to int, topic p2p.Topic, all ...[]byte) {
	n.t.Helper()
	for part := range slices.Chunk(all, burst) {
		var awaited []message
		// A copy of what the node has seen may never reach its rules.
		copies := map[message]bool{}
		for _, data := range part {
			sent := message{to, topic, sha256.Sum256(data)}
			awaited, copies[sent] = append(awaited, sent), n.messages.isHandled(sent)
			n.messages.forget(sent)
			Check(n.t, from.Publish(n.t.Context(), topic, data))
		}
		progress := time.Now()
		Eventually(n.t, "the node judges the messages", func() bool {
			before := len(awaited)
			if awaited = slices.DeleteFunc(awaited, n.messages.isHandled); len(awaited) < before || !n.Node(to).Settled() {
				progress = time.Now()
			}
			wait := lossTimeConnecting
			if slices.ContainsFunc(awaited, func(sent message) bool { return !copies[sent] }) {
				wait = lossTime
			}
			return len(awaited) == 0 || time.Since(progress) > wait || len(from.Peers()) == 0
		})
	}
}

func (m *messages) forget(sent message) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.handled, sent)
	delete(m.older, sent)
}

func (m *messages) isHandled(sent message) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.handled[sent] || m.older[sent]
}
