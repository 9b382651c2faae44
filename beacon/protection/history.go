package protection

// mark is the highest source and the highest target that a key has signed in one kind of message.
// A block has only a target, its slot.
type mark struct {
	signed         bool
	source, target uint64
}

// allows is the whole rule. A higher target is no double vote and cannot be surrounded, and a
// source that is no lower surrounds nothing.
func (m mark) allows(next mark) bool {
	return next.source <= next.target && (!m.signed || next.source >= m.source && next.target > m.target)
}

func (m *mark) raise(other mark) {
	if other.signed {
		*m = mark{true, max(m.source, other.source), max(m.target, other.target)}
	}
}

type kind int

const (
	block       kind = iota // in slots
	attestation             // in epochs
	vote                    // in slots
	kinds
)

// history is all that is known of a key. Histories merge by raising, in any order.
type history [kinds]mark

func (h *history) raise(other history) {
	for k := range h {
		h[k].raise(other[k])
	}
}

// voteHistory records a vote in epochs too, for tools that know nothing else. The source is rounded
// up, so that the first slot of its epoch is a safe source for whoever learns only the epochs.
func voteHistory(source, target, slotsPerEpoch uint64) history {
	sourceEpoch := source/slotsPerEpoch + min(1, source%slotsPerEpoch)
	return history{
		attestation: {true, sourceEpoch, max(sourceEpoch, target/slotsPerEpoch)},
		vote:        {true, source, target},
	}
}
