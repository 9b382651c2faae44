package validator

import (
	"context"

	"github.com/majorum-consensus/majorum/ssz"
)

// Node is all that validators see of their beacon node. It decides, builds and
// sends; it is given signatures and never a key.
type Node interface {
	// Roster finds the validators of some keys, and says which of them vote in a slot.
	Roster(ctx context.Context, slot ssz.Slot, keys []ssz.BLSPubkey) (Roster, error)
	// Vouches reports whether enough of the network stands where the node does, so
	// that validators who may have lost their history can sign from its source.
	Vouches(ctx context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) (bool, error)

	Proposer(ctx context.Context, slot ssz.Slot) (Proposer, error)
	ProduceBlock(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*ssz.Block, error)
	PublishBlock(ctx context.Context, block *ssz.SignedBlock) error

	// VoteData returns what the vote phase has decided, once the node could prove its source after a restart.
	VoteData(ctx context.Context, slot ssz.Slot) (ssz.VoteData, error)
	// PublishAggregate sends to all, and PublishVote to the aggregators of the vote's window.
	PublishAggregate(ctx context.Context, a *ssz.Aggregate) error
	PublishVote(ctx context.Context, vote *ssz.Vote) error

	// AttestationData is VoteData before the fork, with the members of the slot's committees.
	AttestationData(ctx context.Context, slot ssz.Slot) (ssz.AttestationData, []ssz.ValidatorIndex, error)
	PublishAttestation(ctx context.Context, a *ssz.IndexedAttestation) error
}

// Roster is the validators of some keys.
type Roster struct {
	// Members ascend by index. A key whose deposit is pending has none.
	Members []Member
	// Registered is the size of the whole registry.
	Registered uint64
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

// Proposer is the validator of a slot's block.
type Proposer struct {
	Index   ssz.ValidatorIndex
	Key     ssz.BLSPubkey
	Slashed bool
}
