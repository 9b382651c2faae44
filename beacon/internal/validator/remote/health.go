package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrOtherNetwork means that a node must not be signed for.
var ErrOtherNetwork = errors.New("it is a node of another network")

// Check asks each node whether it is of this network and ready, and waits for so long.
// It reports those of another network; the others' troubles are logged.
func (n *Nodes) Check(ctx context.Context, patience time.Duration) error {
	limited, cancel := clock.WithDeadline(ctx, n.cfg.Time, n.cfg.Time.Now().Add(patience))
	defer cancel()
	return errors.Join(each(n.endpoints, func(e *endpoint) error {
		err := n.check(limited, e)
		if errors.Is(err, ErrOtherNetwork) {
			e.known.Store(false)
			return err
		} else if err != nil && ctx.Err() == nil {
			n.fail(e, err)
		} else if err == nil && !e.ready.Swap(true) && e.complained.Swap(false) {
			n.cfg.Log.Info("a beacon node is ready again", "node", e.String())
		}
		return nil
	})...)
}

// HasNode reports whether any node has been found to be of this network.
func (n *Nodes) HasNode() bool { return len(n.usable()) > 0 }

func (n *Nodes) fail(e *endpoint, cause error) {
	e.ready.Store(false)
	e.preparedUntil.Store(0) // it may have restarted
	if !e.complained.Swap(true) {
		n.cfg.Log.Warn("a beacon node is not ready", "node", e.String(), "cause", cause)
	}
}

func (n *Nodes) check(ctx context.Context, e *endpoint) error {
	if err := n.checkNetwork(ctx, e); err != nil {
		return err
	}
	e.known.Store(true)
	status, err := read[struct {
		Syncing    bool `json:"is_syncing"`
		Optimistic bool `json:"is_optimistic"`
	}](ctx, e, request{path: "/eth/v1/node/syncing"})
	if status.Data.Syncing || status.Data.Optimistic {
		return errors.New("it or its execution client is syncing")
	} else if err != nil || len(n.endpoints) == 1 {
		return err
	}
	// One that is alone cannot know that it is behind, and what it publishes reaches nobody.
	peers, err := read[struct{ Connected validator.Number }](ctx, e, request{path: "/eth/v1/node/peer_count"})
	if err == nil && peers.Data.Connected == 0 {
		return errors.New("it has no peers")
	}
	return err
}

func (n *Nodes) checkNetwork(ctx context.Context, e *endpoint) error {
	genesis, err := read[struct {
		Time validator.Number `json:"genesis_time"`
		Root ssz.Root         `json:"genesis_validators_root"`
	}](ctx, e, request{path: "/eth/v1/beacon/genesis"})
	if err != nil {
		return err
	}
	differs := func(what, theirs, ours string) error {
		if strings.EqualFold(theirs, ours) {
			return nil
		}
		return fmt.Errorf("%w: its %s is %.80s, and that of --network is %s", ErrOtherNetwork, what, theirs, ours)
	}
	err = cmp.Or(
		differs("genesis validators root", genesis.Data.Root.String(), n.cfg.GenesisValidatorsRoot.String()),
		differs("genesis time", genesis.Data.Time.String(), fmt.Sprint(n.cfg.Time.Genesis.Unix())),
	)
	if err != nil || e.known.Load() && e.ready.Load() {
		return err
	}
	settings, err := read[map[string]json.RawMessage](ctx, e, request{path: "/eth/v1/config/spec"})
	// A node that does not know of Majorum serves until the fork.
	for _, key := range []string{"SECONDS_PER_SLOT", "SLOTS_PER_EPOCH", "FULU_FORK_VERSION", "MAJORUM_FORK_VERSION", "MAJORUM_FORK_EPOCH"} {
		ours, set := n.cfg.Spec.Get(key)
		if theirs := (*settings.Data)[key]; set && theirs != nil {
			err = cmp.Or(err, differs(key, strings.Trim(string(theirs), `"`), ours))
		}
	}
	return err
}

// fewValidators can be named to each node in every slot. More are named once an epoch, and after a failure.
const fewValidators = 1024

// Attach tells the nodes whose blocks to prepare in a slot, and who gets their tips.
func (n *Nodes) Attach(ctx context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) {
	epoch := uint64(n.cfg.Spec.EpochOf(slot))
	ctx, cancel := clock.WithDeadline(ctx, n.cfg.Time, n.cfg.Time.Now().Add(n.cfg.Time.Delta()))
	defer cancel()
	each(n.usable(), func(e *endpoint) error {
		if len(validators) > fewValidators && epoch < e.preparedUntil.Load() {
			return nil
		}
		for part := range slices.Chunk(validators, idsAtOnce) {
			preparations := make([]validator.Preparation, len(part))
			for i, index := range part {
				preparations[i] = validator.Preparation{Validator: index, FeeRecipient: n.cfg.FeeRecipient}
			}
			if _, _, err := e.do(ctx, post("/eth/v1/validator/prepare_beacon_proposer", preparations)); err != nil {
				n.fail(e, err)
				return err
			}
		}
		e.preparedUntil.Store(epoch + 1)
		return nil
	})
}
