package validator

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// syncDuties returns the seats of these keys in an epoch's sync committee.
func (d *Duties) syncDuties(ctx context.Context, epoch ssz.Epoch, roster Roster) ([]SyncDuty, error) {
	if len(roster.Members) == 0 || d.cfg.Spec.ForkAt(epoch) == ssz.Majorum {
		return nil, nil
	}
	d.mu.Lock()
	duties, known := d.syncSeats[epoch]
	d.mu.Unlock()
	if known {
		return duties, nil
	}
	duties, err := d.cfg.Node.SyncDuties(ctx, epoch, roster.Indices())
	if err != nil {
		return nil, err
	}
	duties = slices.DeleteFunc(duties, func(duty SyncDuty) bool { return d.key(duty.Key) == nil })
	d.mu.Lock()
	defer d.mu.Unlock()
	maps.DeleteFunc(d.syncSeats, func(old ssz.Epoch, _ []SyncDuty) bool { return old+2 < epoch })
	d.syncSeats[epoch] = duties
	return duties, nil
}

// subscribeSync has the node join the subnets of a period an epoch ahead of it.
func (d *Duties) subscribeSync(ctx context.Context, slot ssz.Slot, roster Roster) error {
	spec := d.cfg.Spec
	period, epoch := spec.EPOCHS_PER_SYNC_COMMITTEE_PERIOD, spec.EpochOf(slot)
	var subscriptions []SyncSubscription
	for e := epoch; e == epoch || e == epoch+1 && e%period == 0; e++ {
		duties, err := d.syncDuties(ctx, e, roster)
		if err != nil {
			return err
		}
		for _, duty := range duties {
			subscriptions = append(subscriptions, SyncSubscription{duty.Validator, duty.Seats, (e/period + 1) * period})
		}
	}
	if subscriptions == nil {
		return nil
	}
	return d.cfg.Node.SubscribeSyncCommittees(ctx, subscriptions)
}

// signSyncMessages signs the attested head for the committee of the next slot, whose block will hold the signatures.
func (d *Duties) signSyncMessages(ctx context.Context, roster Roster) error {
	slot, head := d.attested.data.Slot, d.attested.data.BeaconBlockRoot
	duties, err := d.syncDuties(ctx, d.cfg.Spec.EpochOf(slot+1), roster)
	if err != nil {
		return err
	}
	d.attested.sync = duties
	messages, message := make([]ssz.SyncCommitteeMessage, len(duties)), d.signingRoot(head, common.DOMAIN_SYNC_COMMITTEE, slot)
	inParallel(len(duties), func(i int) {
		messages[i] = ssz.SyncCommitteeMessage{Slot: slot, BeaconBlockRoot: head, ValidatorIndex: duties[i].Validator, Signature: d.key(duties[i].Key).Sign(message)}
	})
	return publish(ctx, &d.Sent.SyncMessages, d.cfg.Node.PublishSyncMessages, messages)
}

func (d *Duties) contribute(ctx context.Context, signed attested) (err error) {
	slot, size := signed.data.Slot, committees.SubcommitteeSize(d.cfg.Spec)
	var contributions []ssz.SignedContributionAndProof
	for subcommittee := range uint64(committees.SyncSubnets) {
		var members []selection
		for _, duty := range signed.sync {
			if slices.ContainsFunc(duty.Seats, func(seat Number) bool { return uint64(seat)/size == subcommittee }) {
				members = append(members, selection{validator: duty.Validator, key: d.key(duty.Key)})
			}
		}
		aggregator := firstSelected(members, size, d.signingRoot(committees.SelectionData(slot, subcommittee), common.DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, slot))
		if aggregator == nil {
			continue
		}
		c, failure := d.cfg.Node.SyncContribution(ctx, slot, subcommittee, signed.data.BeaconBlockRoot)
		if err = errors.Join(err, failure); c != nil && c.Slot == slot {
			m := ssz.ContributionAndProof{AggregatorIndex: aggregator.validator, Contribution: *c, SelectionProof: aggregator.proof}
			message := d.signingRoot(ssz.HashTreeRoot(d.cfg.Spec.Wrap(&m)), common.DOMAIN_CONTRIBUTION_AND_PROOF, slot)
			contributions = append(contributions, ssz.SignedContributionAndProof{Message: m, Signature: aggregator.key.Sign(message)})
		}
	}
	return errors.Join(err, publish(ctx, &d.Sent.Contributions, d.cfg.Node.PublishContributions, contributions))
}
