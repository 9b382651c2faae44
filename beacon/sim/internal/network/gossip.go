package network

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// broadcast sends an honest node's own message.
func (w *World) broadcast(m *Message) {
	m.timely = w.timing.calm(w.now.slot())
	w.takeIn(m.from, m)
	for _, to := range w.honest {
		if to != m.from {
			w.arriveBy(m, to, w.timing.arrival(m.from, to, w.now))
		}
	}
	w.fresh = append(w.fresh, m)
}

// arriveBy has a message arrive at a node by the given time.
func (w *World) arriveBy(m *Message, to int, at Time) {
	if at < m.arrival[to] {
		if m.arrival[to] == Never {
			w.nodes[to].inbox = append(w.nodes[to].inbox, m)
		}
		m.arrival[to] = at
	}
}

// deliver hands an awake node what has arrived, in order of arrival. Equal votes
// that arrive in a row go in as one aggregate.
func (w *World) deliver(to int) {
	n := &w.nodes[to]
	due := w.due[:0]
	n.inbox = slices.DeleteFunc(n.inbox, func(m *Message) bool {
		if at := m.arrival[to]; at != received && at <= w.now {
			due = append(due, m)
		}
		return m.arrival[to] <= w.now
	})
	slices.SortStableFunc(due, func(a, b *Message) int { return cmp.Compare(a.arrival[to], b.arrival[to]) })
	w.due = due
	for len(due) > 0 {
		count := 1
		for count < len(due) && due[0].sameVote(due[count]) {
			count++
		}
		for _, m := range due[:count] {
			if m.arrival[to] != received && !m.timely {
				w.relay(to, m, max(m.arrival[to], n.awakeSince))
			}
		}
		w.takeIn(to, due[:count]...)
		due = due[count:]
	}
}

// relay takes as long as the model allows, which is the adversary's best case.
func (w *World) relay(from int, m *Message, at Time) {
	for _, to := range w.honest {
		if m.arrival[to] > at+w.timing.bound {
			_, deadline := w.timing.window(from, to, at)
			w.arriveBy(m, to, deadline)
		}
	}
}

// takeIn passes a node one proposal, or equal votes.
func (w *World) takeIn(to int, messages ...*Message) {
	first := messages[0]
	for _, m := range messages {
		w.unpack(to, m)
	}
	for _, m := range first.certificate {
		w.unpack(to, m)
	}
	if first.proposal != nil {
		w.nodes[to].AddProposal(*first.proposal)
	} else {
		w.nodes[to].AddVotes(w.join(messages))
	}
}

func (w *World) unpack(to int, m *Message) {
	m.arrival[to] = received
	for _, id := range m.chains {
		w.addChain(&w.nodes[to], id)
	}
}

func (w *World) addChain(n *node, id history.BlockID) {
	n.has = append(n.has, make([]bool, len(w.Blocks)-len(n.has))...)
	if id == 0 || n.has[id] {
		return
	}
	w.addChain(n, w.Blocks[id].Parent)
	n.has[id] = true
	// The only refusal is of a fork from below the finalized block, which a node drops.
	_ = n.AddBlock(w.Header(id))
}
