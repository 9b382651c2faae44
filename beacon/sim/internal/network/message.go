package network

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// Message is a signed vote or proposal. As in the paper it carries the chains
// that it names, and an honest node relays it to all others.
type Message struct {
	from   int
	honest bool
	sent   Time
	id     history.VoteID
	// A vote has an aggregate; a proposal has a proposal and a certificate.
	aggregate   majorum.Aggregate
	proposal    *majorum.Proposal
	certificate []*Message
	chains      []history.BlockID

	arrival []Time // by node; Never while nobody is sending it there
	// timely is set if every node gets it within the bound, so relays add nothing.
	timely bool
}

// received is the arrival time of a message that a node has taken in.
const received Time = -1

// From returns the node that signed the message.
func (m *Message) From() int { return m.from }

// Vote returns the vote, or false for a proposal.
func (m *Message) Vote() (majorum.Vote, bool) { return m.aggregate.Vote, m.proposal == nil }

// Block returns the block that the message proposes or votes for as the head.
func (m *Message) Block() majorum.Root {
	if m.proposal != nil {
		return m.proposal.Block
	}
	return m.aggregate.Head
}

// Draft is a proposal before its block is made.
type Draft struct {
	majorum.Plan
	// Certificate holds votes, normally those of the slot before.
	Certificate []*Message
}

func (w *World) newMessage(from int, roots ...majorum.Root) *Message {
	m := &Message{from: from, honest: w.Nodes[from].Honest, sent: w.now, arrival: slices.Repeat([]Time{Never}, len(w.Nodes))}
	for _, root := range roots {
		if id, exists := w.IDs[root]; exists {
			m.chains = append(m.chains, id)
		}
	}
	return m
}

func (w *World) newVote(from int, vote majorum.Vote) *Message {
	m := w.newMessage(from, vote.Head, vote.Source.Root, vote.Target.Root)
	m.aggregate = majorum.Aggregate{Vote: vote, Validators: w.nodes[from].validators}
	record := history.Vote{Vote: vote, Node: from, Honest: m.honest}
	if w.rules.Committee != nil {
		record.Committee = w.rules.Committee(from, int(vote.Slot))
		m.aggregate.Validators = majorum.ValidatorsOf(record.Committee...)
	}
	m.id = history.VoteID{Slot: int(vote.Slot), Index: len(w.votes[vote.Slot])}
	w.votes[vote.Slot] = append(w.votes[vote.Slot], m)
	w.Slots[vote.Slot].Votes = append(w.Slots[vote.Slot].Votes, record)
	return m
}

// committeeStake returns the stake with which a node votes in a slot.
func (w *World) committeeStake(node, slot int) uint64 {
	vote := history.Vote{Node: node}
	if w.rules.Committee != nil {
		vote.Committee = w.rules.Committee(node, slot)
	}
	_, stake := w.Signers(&vote)
	return stake
}

func (w *World) newProposal(from int, d Draft) *Message {
	t, id := w.now.slot(), history.BlockID(len(w.Blocks))
	root := majorum.Root(sha256.Sum256(fmt.Append(nil, w.Seed, id)))
	w.Blocks = append(w.Blocks, history.Block{Root: root, Parent: w.IDs[d.Parent], Slot: t, Honest: w.Nodes[from].Honest})
	w.IDs[root] = id
	for _, vote := range d.Certificate {
		w.Blocks[id].Votes = append(w.Blocks[id].Votes, vote.id)
	}
	if w.leak != nil {
		w.leak.noteBlock(id, from)
	}

	m := w.newMessage(from, root, d.Confirmed, d.Justified.Root)
	m.certificate = slices.Clone(d.Certificate)
	m.proposal = &majorum.Proposal{Slot: majorum.Slot(t), Block: root, Confirmed: d.Confirmed, Justified: d.Justified}
	for _, same := range GroupByVote(d.Certificate) {
		m.proposal.Certificate = append(m.proposal.Certificate, w.join(same))
	}
	return m
}

func (m *Message) sameVote(other *Message) bool {
	return m.proposal == nil && other.proposal == nil && m.aggregate.Vote == other.aggregate.Vote
}

// join makes one aggregate of equal votes.
func (w *World) join(same []*Message) majorum.Aggregate {
	if len(same) == 1 {
		return same[0].aggregate
	}
	if w.rules.Committee == nil {
		return majorum.Aggregate{Vote: same[0].aggregate.Vote, Validators: w.validatorsOf(Senders(same)...)}
	}
	var validators []uint64
	for _, m := range same {
		validators = append(validators, w.Vote(m.id).Committee...)
	}
	return majorum.Aggregate{Vote: same[0].aggregate.Vote, Validators: majorum.ValidatorsOf(validators...)}
}

// Senders returns the node that signed each message.
func Senders(messages []*Message) []int {
	nodes := make([]int, len(messages))
	for i, m := range messages {
		nodes[i] = m.from
	}
	return nodes
}

// GroupByVote sorts votes into groups of equal ones.
func GroupByVote(votes []*Message) (groups [][]*Message) {
	for _, m := range votes {
		at := slices.IndexFunc(groups, func(same []*Message) bool { return m.sameVote(same[0]) })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], m)
	}
	return groups
}

func (w *World) validatorsOf(nodes ...int) majorum.Validators {
	last := w.Nodes[slices.Max(nodes)]
	words := make([]uint64, (last.FirstValidator+last.Validators+63)/64)
	for _, node := range nodes {
		first := w.Nodes[node].FirstValidator
		for v, end := first, first+w.Nodes[node].Validators; v < end; {
			count := min(end-v, 64-v%64)
			words[v/64] |= (1<<count - 1) << (v % 64)
			v += count
		}
	}
	return majorum.ValidatorsFromWords(0, words)
}
