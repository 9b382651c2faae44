package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// idsAtOnce keeps a request within what nodes take.
const idsAtOnce = 8192

// registry is what the nodes last said of the keys' validators.
type registry struct {
	mu      sync.Mutex
	fetched bool
	epoch   ssz.Epoch
	members []registered // ascending
}

type registered struct {
	Index     ssz.ValidatorIndex
	Validator ssz.Validator
	key       int
}

// Refresh looks the keys up again, if that was last done before a slot's epoch.
func (n *Nodes) Refresh(ctx context.Context, slot ssz.Slot, keys []ssz.BLSPubkey) error {
	r, epoch := &n.registry, n.cfg.Spec.EpochOf(slot)
	r.mu.Lock()
	fresh := r.fetched && r.epoch >= epoch
	r.mu.Unlock()
	if fresh {
		return nil
	}
	positions := make(map[ssz.BLSPubkey]int, len(keys))
	for position, key := range keys {
		positions[key] = position
	}
	var members []registered
	for part := range slices.Chunk(keys, idsAtOnce) {
		body, _ := json.Marshal(map[string][]ssz.BLSPubkey{"ids": part}) // keys always encode
		found, err := firstAnswer(ctx, n, n.cfg.Time.Delta(), func(ctx context.Context, e *endpoint) ([]registered, error) {
			a, err := read[[]registered](ctx, e, request{path: "/eth/v1/beacon/states/head/validators", body: body})
			return *a.Data, err
		})
		if err != nil {
			return err
		}
		for _, m := range found {
			if position, asked := positions[m.Validator.Pubkey]; asked {
				members = append(members, registered{m.Index, m.Validator, position})
				delete(positions, m.Validator.Pubkey)
			}
		}
	}
	slices.SortFunc(members, func(a, b registered) int { return cmp.Compare(a.Index, b.Index) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(positions) > 0 && (!r.fetched || len(members) != len(r.members)) {
		n.cfg.Log.Warn("no validator has some of the keys; they sign once the chain has their deposits", "keys", len(positions))
	}
	r.fetched, r.epoch, r.members = true, epoch, members
	return nil
}

func (r *registry) read() (members []registered, fetched bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.members, r.fetched
}

// Roster asks a node only the first time, so that no duty waits for a long list. Refresh keeps it current.
func (n *Nodes) Roster(ctx context.Context, slot ssz.Slot, keys []ssz.BLSPubkey) (roster validator.Roster, err error) {
	if _, fetched := n.registry.read(); !fetched {
		err = n.Refresh(ctx, slot, keys)
	}
	members, _ := n.registry.read()
	for _, m := range members {
		roster.Members = append(roster.Members, validator.Member{Index: m.Index, Key: m.key, Votes: m.votesIn(n.cfg.Spec.EpochOf(slot))})
	}
	return roster, err
}

func (m *registered) votesIn(epoch ssz.Epoch) bool {
	return !m.Validator.Slashed && state.IsActive(&m.Validator, epoch)
}

// Active counts the validators that are known to have duties in a slot.
func (n *Nodes) Active(slot ssz.Slot) (count int) {
	members, _ := n.registry.read()
	for i := range members {
		if members[i].votesIn(n.cfg.Spec.EpochOf(slot)) {
			count++
		}
	}
	return count
}

// LiveInEpoch returns those of some validators that a node has heard in an epoch.
func (n *Nodes) LiveInEpoch(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) ([]ssz.ValidatorIndex, error) {
	return n.live(ctx, fmt.Sprint("/eth/v1/validator/liveness/", uint64(epoch)), validators)
}

// LiveInSlot is LiveInEpoch for the votes of a slot.
func (n *Nodes) LiveInSlot(ctx context.Context, slot ssz.Slot, validators []ssz.ValidatorIndex) ([]ssz.ValidatorIndex, error) {
	return n.live(ctx, fmt.Sprint("/majorum/v1/validator/liveness/", uint64(slot)), validators)
}

func (n *Nodes) live(ctx context.Context, path string, validators []ssz.ValidatorIndex) (live []ssz.ValidatorIndex, err error) {
	answers, err := get[[]validator.Liveness](ctx, n, post(path, validators))
	if err == nil && len(answers) != len(validators) {
		return nil, fmt.Errorf("the node tells the liveness of %d validators, not of %d", len(answers), len(validators))
	}
	for _, a := range answers {
		if a.Live {
			live = append(live, a.Validator)
		}
	}
	return live, err
}
