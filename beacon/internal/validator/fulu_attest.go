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

// attested is what the validators have signed in a slot, for its aggregators.
type attested struct {
	data       ssz.AttestationData
	committees []*committee
	sync       []SyncDuty
}

// Attest signs the slot's attestations and sync committee messages. Call it when the
// slot's block has come and at a third of the slot: it signs only the first time.
func (d *Duties) Attest(ctx context.Context, slot ssz.Slot) error {
	d.attesting.Lock()
	defer d.attesting.Unlock()
	if d.idle() || d.attested.data.Slot == slot {
		return nil
	}
	data, err := d.cfg.Node.AttestationData(ctx, slot)
	if err != nil {
		return err
	} else if data.Slot != slot || data.Target.Epoch != d.cfg.Spec.EpochOf(slot) {
		return fmt.Errorf("in slot %d the node asks for an attestation of slot %d with a target of epoch %d", slot, data.Slot, data.Target.Epoch)
	}
	roster, err := d.cfg.Node.Roster(ctx, slot, d.publicKeys)
	if err != nil || len(roster.Members) == 0 {
		return err
	}
	s, err := d.scheduleOf(ctx, data.Target.Epoch, roster)
	if err != nil {
		return err
	}
	d.attested = attested{data: data, committees: s.committees[slot]}
	return sideBySide(ctx, roster, d.signAttestations, d.signSyncMessages)
}

func (d *Duties) signAttestations(ctx context.Context, roster Roster) error {
	data := d.attested.data
	// Keys may have forgotten an attestation of this very epoch, so no span is short enough.
	if may, err := d.mayLink(ctx, data.Slot, math.MaxUint64, roster); !may {
		return err
	}
	var due []AttesterDuty
	var keys []ssz.BLSPubkey
	for _, c := range d.attested.committees {
		for _, seat := range c.seats {
			// Protection would clear both of a key that a node names twice.
			if roster.Votes(seat.Validator) && !slices.Contains(keys, seat.Key) {
				due, keys = append(due, seat), append(keys, seat.Key)
			}
		}
	}
	if len(due) == 0 {
		return nil
	}
	cleared, err := d.cfg.Protection.ClearAttestation(keys, data.Source.Epoch, data.Target.Epoch)
	if err != nil {
		return errors.Join(ErrUnrecorded, err)
	}
	var attestations []ssz.SingleAttestation
	for i, seat := range due {
		if cleared[i] {
			attestations = append(attestations, ssz.SingleAttestation{CommitteeIndex: seat.Committee, AttesterIndex: seat.Validator, Data: data})
			keys[len(attestations)-1] = seat.Key
		}
	}
	message := d.signingRoot(ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, data.Slot)
	inParallel(len(attestations), func(i int) { attestations[i].Signature = d.key(keys[i]).Sign(message) })
	return publish(ctx, &d.Sent.Attestations, d.cfg.Node.PublishAttestations, attestations)
}

// Collect signs the aggregates and the sync contributions, at two thirds of the slot.
func (d *Duties) Collect(ctx context.Context, slot ssz.Slot) error {
	d.attesting.Lock()
	signed := d.attested
	d.attesting.Unlock()
	if d.idle() || signed.data.Slot != slot {
		return nil
	}
	return sideBySide(ctx, signed, d.contribute, d.aggregate)
}

func (d *Duties) aggregate(ctx context.Context, signed attested) (err error) {
	var aggregates []ssz.SignedAggregateAndProof
	for _, c := range signed.committees {
		aggregator := d.aggregatorOf(c)
		if aggregator == nil {
			continue
		}
		a, failure := d.cfg.Node.AggregateAttestation(ctx, signed.data.Slot, ssz.HashTreeRoot(&signed.data), c.seats[0].Committee)
		if err = errors.Join(err, failure); a != nil && a.Data == signed.data {
			m := ssz.AggregateAndProof{AggregatorIndex: aggregator.validator, Aggregate: *a, SelectionProof: aggregator.proof}
			message := d.signingRoot(ssz.HashTreeRoot(d.cfg.Spec.Wrap(&m)), common.DOMAIN_AGGREGATE_AND_PROOF, a.Data.Slot)
			aggregates = append(aggregates, ssz.SignedAggregateAndProof{Message: m, Signature: aggregator.key.Sign(message)})
		}
	}
	return errors.Join(err, publish(ctx, &d.Sent.Aggregates, d.cfg.Node.PublishAggregateAndProofs, aggregates))
}
