package validator

import (
	"cmp"
	"context"
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// Node is all that validators see of their beacon node. It decides, builds and
// sends; it is given signatures and never a key. A method that publishes a list
// takes the good messages, and returns Refusals for the others.
type Node interface {
	FuluNode

	// Roster finds the validators of some keys, and says which of them vote in a slot.
	Roster(ctx context.Context, slot ssz.Slot, keys []ssz.BLSPubkey) (Roster, error)
	// Vouches reports whether enough of the network stands where the node does, so
	// that validators who may have lost their history can sign from its source.
	Vouches(ctx context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) (bool, error)

	Proposer(ctx context.Context, slot ssz.Slot) (Proposer, error)
	ProduceBlock(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*Contents, error)
	PublishBlock(ctx context.Context, signed *Contents) error

	// VoteData returns what the vote phase has decided, once the node could prove its source after a restart.
	VoteData(ctx context.Context, slot ssz.Slot) (Ballot, error)
	// PublishAggregates sends to all, and PublishVotes to the aggregators of each vote's window.
	PublishAggregates(ctx context.Context, aggregates []ssz.Aggregate) error
	PublishVotes(ctx context.Context, votes []ssz.Vote) error
}

// Ballot is the vote of a slot, and the size of the registry, which decides how it is sent.
type Ballot struct {
	Data       ssz.VoteData `json:"vote"`
	Registered Number       `json:"validator_count"`
}

// Standing is the answer of Vouches in JSON.
type Standing struct {
	Vouched bool `json:"vouched"`
}

// Preparation asks a node to prepare a validator's blocks.
type Preparation struct {
	Validator    ssz.ValidatorIndex `json:"validator_index"`
	FeeRecipient ssz.Address        `json:"fee_recipient"`
}

// Liveness says whether a node has heard a validator.
type Liveness struct {
	Validator ssz.ValidatorIndex `json:"index"`
	Live      bool               `json:"is_live"`
}

// Roster is the validators of some keys.
type Roster struct {
	// Members ascend by index. A key whose deposit is pending has none.
	Members []Member
}

// Member is a validator, and the position of its key among those asked for.
type Member struct {
	Index ssz.ValidatorIndex
	Key   int
	// Votes is set if it is active and not slashed.
	Votes bool
}

// Indices lists the members.
func (r Roster) Indices() (indices []ssz.ValidatorIndex) {
	for _, m := range r.Members {
		indices = append(indices, m.Index)
	}
	return indices
}

// Votes reports whether a validator is a member that is active and not slashed.
func (r Roster) Votes(i ssz.ValidatorIndex) bool {
	at, found := slices.BinarySearchFunc(r.Members, i, func(m Member, i ssz.ValidatorIndex) int { return cmp.Compare(m.Index, i) })
	return found && r.Members[at].Votes
}

// Proposer is the validator of a slot's block.
type Proposer struct {
	Index   ssz.ValidatorIndex
	Key     ssz.BLSPubkey
	Slashed bool
}
