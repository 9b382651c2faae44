package client

import (
	"cmp"
	"context"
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

// counter is the desk as some validators see it: a validator.Node. It checks all signatures but those of the node's own.
type counter struct {
	*desk
	from p2p.PeerID
}

// desk serves validators. The phases leave their decisions here.
type desk struct {
	*Client
	syncCommittee *pool.SyncCommittee
	subscriptions subscriptions

	mu       sync.Mutex
	planSlot ssz.Slot
	plan     chain.Plan
	vote     ssz.VoteData
	// building is the payload that the execution client is working on.
	building build
	// produced is the blocks that wait for their signature.
	produced []produced
}

func undecided(slot ssz.Slot) error { return fmt.Errorf("the node has no decision for slot %d", slot) }

func (d *desk) setPlan(slot ssz.Slot, plan chain.Plan) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.planSlot, d.plan = slot, plan
}

func (d *desk) planOf(slot ssz.Slot) (chain.Plan, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.planSlot != slot {
		return chain.Plan{}, undecided(slot)
	}
	return d.plan, nil
}

func (d *desk) setVote(vote ssz.VoteData) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.vote = vote
}

func (d *desk) voteOf(slot ssz.Slot) (ssz.VoteData, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.vote.Slot != slot {
		return ssz.VoteData{}, undecided(slot)
	}
	return d.vote, nil
}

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
	vote, err := d.voteOf(slot)
	if err != nil {
		return false, err
	}
	own, others, total := d.Chain.Standing(slot-1, vote.Source, validators)
	return 3*others > total || 3*(own+others) >= 2*total, nil
}

func (d *desk) VoteData(_ context.Context, slot ssz.Slot) (validator.Ballot, error) {
	vote, err := d.voteOf(slot)
	if err != nil {
		return validator.Ballot{}, err
	}
	return validator.Ballot{Data: vote, Registered: validator.Number(d.Chain.HeadState().ValidatorCount())}, d.Chain.SaveSource(vote.Source)
}

func (d counter) PublishAggregates(ctx context.Context, all []ssz.Aggregate) error {
	return validator.RefusalsOf(d.Gossip.SubmitAggregates(ctx, d.from, all))
}

func (d counter) PublishVotes(ctx context.Context, all []ssz.Vote) error {
	return validator.RefusalsOf(d.Gossip.SubmitVotes(ctx, d.from, all))
}
