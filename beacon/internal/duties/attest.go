package duties

import (
	"context"
	"errors"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/pool"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Attest publishes one Gasper attestation for all the node's validators in the slot's committees.
func (d *Duties) Attest(ctx context.Context, slot ssz.Slot, head ssz.Root) error {
	st, err := d.cfg.Chain.StateAt(ctx, head, slot)
	if err != nil || d.Faults.Asleep.Load() {
		return err
	}
	own := d.own(st)
	due := slices.DeleteFunc(slices.Concat(transition.Committees(st, slot)...), func(i ssz.ValidatorIndex) bool {
		_, ours := own[i]
		return !ours || st.Validator(i).Slashed
	})
	if len(due) == 0 {
		return nil
	}
	data := ssz.AttestationData{Slot: slot, BeaconBlockRoot: head, Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: st.Epoch(), Root: head}}
	if first := d.cfg.Spec.FirstSlot(st.Epoch()); first < slot {
		if data.Target.Root, err = transition.BlockRootAt(st, first); err != nil {
			return err
		}
	}
	// The first vote after the fork must not start below this source, even after a restart.
	if err := d.cfg.Chain.SaveSource(ssz.Checkpoint{Slot: d.cfg.Spec.FirstSlot(data.Source.Epoch), Root: data.Source.Root}); err != nil {
		return err
	}
	publicKeys := make([]ssz.BLSPubkey, len(due))
	for i, index := range due {
		publicKeys[i] = d.publicKeys[own[index]]
	}
	cleared, err := d.cfg.Protection.ClearAttestation(publicKeys, data.Source.Epoch, data.Target.Epoch)
	if err != nil {
		return errors.Join(ErrUnrecorded, err)
	}
	attesters := map[ssz.ValidatorIndex]bool{}
	var keys []*bls.SecretKey
	for i, index := range due {
		if attesters[index] = cleared[i]; cleared[i] {
			keys = append(keys, d.cfg.Keys[own[index]])
		}
	}
	if len(keys) == 0 {
		return nil
	}
	a, _ := pool.NewAttestation(st, data, attesters)
	if a.Signature, err = signTogether(keys, transition.SigningRoot(st, ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, st.Epoch())); err != nil {
		return err
	}
	indexed, err := transition.IndexedAttestation(st, &a)
	if err == nil {
		d.cfg.Gossip.PublishAttestation(ctx, &a, indexed)
	}
	return err
}
