package client

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

func (c *Client) openColumns(db *store.Store) (err error) {
	groups := c.Spec.CUSTODY_REQUIREMENT
	if c.cfg.Supernode {
		groups = c.Spec.NUMBER_OF_CUSTODY_GROUPS
	}
	cfg := columns.Config{Spec: c.Spec, Store: db, Engine: c.Engine, Log: c.Log, Node: c.Host.NodeID()}
	c.Columns, err = columns.Open(cfg, uint64(groups), c.Chain.Status().Highest+1)
	return err
}

// custodyForStake raises the custody to what the node's validators owe.
func (c *Client) custodyForStake(ctx context.Context) error {
	finalized, err := c.Chain.StateAfter(ctx, c.Chain.Status().Finalized.Root)
	if err != nil {
		return err
	}
	stake, attached := stakeOf(finalized, c.Validators())
	if !attached {
		return nil
	}
	return c.Columns.Grow(das.ValidatorCustody(c.Spec, stake), c.Chain.Status().Highest+1)
}

func stakeOf(st *state.State, validators []ssz.ValidatorIndex) (stake ssz.Gwei, attached bool) {
	for _, index := range validators {
		if uint64(index) < st.ValidatorCount() {
			stake, attached = stake+st.Validator(index).EffectiveBalance, true
		}
	}
	return stake, attached
}

func (c *Client) tidyColumns(ctx context.Context, slot ssz.Slot) {
	if slot%c.Spec.SLOTS_PER_EPOCH != 2 { // clear of the epoch transition
		return
	}
	if err := errors.Join(c.custodyForStake(ctx), c.Columns.Prune(slot)); err != nil && ctx.Err() == nil {
		c.Log.Warn("cannot bring the custody of data columns up to date", "error", err)
	}
}

// chooseColumns has the node keep every column while its peers would not. Otherwise a
// small network could neither relay a block's columns nor give them to a node that joins.
func (c *Client) chooseColumns(slot ssz.Slot) error {
	wholeBlobs, err := c.released.Follow(slot)
	c.Columns.WantAll(wholeBlobs || !c.Syncer.PeersCoverColumns())
	return err
}
