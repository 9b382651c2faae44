package validator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

// Attest publishes one Gasper attestation for all the validators in the slot's committees.
func (d *Duties) Attest(ctx context.Context, slot ssz.Slot) error {
	if d.idle() {
		return nil
	}
	roster, err := d.cfg.Node.Roster(ctx, slot, d.publicKeys)
	if err != nil {
		return err
	}
	data, committees, err := d.cfg.Node.AttestationData(ctx, slot)
	if err != nil {
		return err
	} else if data.Slot != slot || data.Target.Epoch != d.cfg.Spec.EpochOf(slot) {
		return fmt.Errorf("in slot %d the node asks for an attestation of slot %d with a target of epoch %d", slot, data.Slot, data.Target.Epoch)
	}
	// Keys may have forgotten an attestation of this very epoch, so no span is short enough.
	if may, err := d.mayLink(ctx, slot, math.MaxUint64, roster); !may {
		return err
	}
	slices.Sort(committees)
	var due []Member
	var keys []ssz.BLSPubkey
	for _, m := range roster.Members {
		if _, found := slices.BinarySearch(committees, m.Index); found && m.Votes {
			due, keys = append(due, m), append(keys, d.publicKeys[m.Key])
		}
	}
	if len(due) == 0 {
		return nil
	}
	cleared, err := d.cfg.Protection.ClearAttestation(keys, data.Source.Epoch, data.Target.Epoch)
	if err != nil {
		return errors.Join(ErrUnrecorded, err)
	}
	var attesters []Member
	for i, m := range due {
		if cleared[i] {
			attesters = append(attesters, m)
		}
	}
	for _, s := range d.signTogether(attesters, d.signingRoot(ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, data.Slot)) {
		err = errors.Join(err, d.cfg.Node.PublishAttestation(ctx, &ssz.IndexedAttestation{AttestingIndices: s.signers, Data: data, Signature: s.value}))
	}
	return err
}
