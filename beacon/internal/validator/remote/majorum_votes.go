package remote

import (
	"context"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

const ownRoutes = "/majorum/v1/validator/"

// VoteData implements validator.Node.
func (n *Nodes) VoteData(ctx context.Context, slot ssz.Slot) (validator.Ballot, error) {
	return get[validator.Ballot](ctx, n, request{path: fmt.Sprint(ownRoutes, "vote_data/", uint64(slot))})
}

// PublishAggregates implements validator.Node.
func (n *Nodes) PublishAggregates(ctx context.Context, all []ssz.Aggregate) error {
	return n.send(ctx, n.patience(), post(ownRoutes+"aggregates", all))
}

// PublishVotes implements validator.Node.
func (n *Nodes) PublishVotes(ctx context.Context, all []ssz.Vote) error {
	return n.send(ctx, n.patience(), post(ownRoutes+"votes", all))
}

// Vouches implements validator.Node.
func (n *Nodes) Vouches(ctx context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) (bool, error) {
	if slot == n.cfg.FirstSlot+1 {
		return true, nil
	} else if n.cfg.Spec.ForkAt(n.cfg.Spec.EpochOf(slot)) < ssz.Majorum {
		return n.isWellAttended(ctx, slot)
	}
	standing, err := get[validator.Standing](ctx, n, post(fmt.Sprint(ownRoutes, "standing/", uint64(slot)), validators))
	return standing.Vouched, err
}
