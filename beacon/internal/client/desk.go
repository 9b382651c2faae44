package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Counter is the desk as some validators see it: a validator.Node. It checks all signatures but those of the node's own.
type Counter struct {
	*desk
	from p2p.PeerID
}

// desk serves validators. The phases leave their decisions here.
type desk struct {
	*Client
	syncCommittee *pool.SyncCommittee
	subscriptions subscriptions

	guests guests
	plan   decision[chain.Plan]
	vote   decision[ssz.VoteData]

	mu sync.Mutex
	// building is the payload that the execution client is working on.
	building       build
	announced      Order
	orderObservers []func(Order)
	// verified is the roots of the last blocks that were built here.
	verified []ssz.Root
}

// Why the desk does not do as it is asked.
var (
	ErrUntimely    = errors.New("the slot is over or still far")
	ErrNotSigning  = errors.New("nothing may be signed")
	ErrRefused     = errors.New("it is refused")
	ErrNotImported = errors.New("the block is published, but the node has not imported it")
)

// decision is the outcome of a phase's last run. It is safe for concurrent use.
type decision[T any] struct {
	mu      sync.Mutex
	slot    ssz.Slot
	value   T
	refusal error
}

func (d *decision[T]) set(slot ssz.Slot, value T, refusal error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.slot, d.value, d.refusal = slot, value, refusal
}

func (d *decision[T]) of(slot ssz.Slot) (none T, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.slot > slot:
		return none, fmt.Errorf("%w: it is slot %d, not %d", ErrUntimely, d.slot, slot)
	case d.slot < slot: // the node has sat the phase out
		return none, notSigning(chain.ErrJoining)
	case d.refusal != nil:
		return none, notSigning(d.refusal)
	}
	return d.value, nil
}

func notSigning(cause error) error { return fmt.Errorf("%w: %w", ErrNotSigning, cause) }

func (d *desk) Roster(_ context.Context, slot ssz.Slot, keys []ssz.BLSPubkey) (validator.Roster, error) {
	return rosterOn(d.Chain.HeadState(), d.Spec.EpochOf(slot), keys), nil
}

func rosterOn(st *state.State, epoch ssz.Epoch, keys []ssz.BLSPubkey) validator.Roster {
	var roster validator.Roster
	for position, key := range keys {
		if index, known := st.IndexOf(key); known {
			v := st.Validator(index)
			roster.Members = append(roster.Members, validator.Member{Index: index, Key: position, Votes: !v.Slashed && state.IsActive(&v, epoch)})
		}
	}
	slices.SortFunc(roster.Members, func(a, b validator.Member) int { return cmp.Compare(a.Index, b.Index) })
	return roster
}

// Vouches takes signatures for it, never a peer's word: more than a third of the
// stake beside the validators' own, of whom some are honest, or a quorum with them.
// A node that was told of peers may be looking at a network's first block only
// because it has not reached them yet.
func (d *desk) Vouches(_ context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) (bool, error) {
	switch expectsPeers := len(d.cfg.Peers)+len(d.cfg.P2P.Bootnodes) > 0; {
	case slot == d.Network.State.Slot+1:
		return true, nil
	case expectsPeers && len(d.Host.Peers()) == 0:
		return false, nil
	case d.beforeFork(slot):
		return d.isWellAttended(slot)
	}
	vote, err := d.vote.of(slot)
	if err != nil {
		return false, err
	}
	own, others, total := d.Chain.Standing(slot-1, vote.Source, validators)
	return 3*others > total || 3*(own+others) >= 2*total, nil
}

func (d *desk) VoteData(_ context.Context, slot ssz.Slot) (validator.Ballot, error) {
	vote, err := d.vote.of(slot)
	if err != nil {
		return validator.Ballot{}, err
	}
	return validator.Ballot{Data: vote, Registered: validator.Number(d.Chain.HeadState().ValidatorCount())}, d.Chain.SaveSource(vote.Source)
}

func (d Counter) PublishAggregates(ctx context.Context, all []ssz.Aggregate) error {
	return validator.RefusalsOf(d.Gossip.SubmitAggregates(ctx, d.from, all))
}

func (d Counter) PublishVotes(ctx context.Context, all []ssz.Vote) error {
	return validator.RefusalsOf(d.Gossip.SubmitVotes(ctx, d.from, all))
}
