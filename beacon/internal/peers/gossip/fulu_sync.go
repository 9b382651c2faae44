package gossip

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// subcommitteesOf returns the keys that sign in the present slot, by subcommittee.
func (s *Service) subcommitteesOf(slot ssz.Slot) (*state.State, [][]ssz.BLSPubkey, error) {
	// IGNORE: it is not of the present slot, or the node is syncing.
	if err := s.checkFuluSlot(slot, func(present ssz.Slot) ssz.Slot { return present }); err != nil {
		return nil, nil, err
	}
	st := s.cfg.Chain.HeadState()
	keys, err := committees.Sync(st, s.cfg.Spec.EpochOf(slot+1))
	return st, slices.Collect(slices.Chunk(keys, int(committees.SubcommitteeSize(s.cfg.Spec)))), err
}

func seatsOf(st *state.State, subcommittee []ssz.BLSPubkey, i ssz.ValidatorIndex) (seats []int) {
	if uint64(i) >= st.ValidatorCount() {
		return nil
	}
	own := st.Validator(i).Pubkey
	for seat, key := range subcommittee {
		if key == own {
			seats = append(seats, seat)
		}
	}
	return seats
}

func (s *Service) onSyncMessage(subnet uint64) func(context.Context, p2p.PeerID, []byte) error {
	return func(ctx context.Context, from p2p.PeerID, message []byte) error {
		// REJECT: it does not decode.
		m := new(ssz.SyncCommitteeMessage)
		if err := ssz.Decode(message, m); err != nil {
			return reject(err)
		}
		candidates, err := s.examineSyncMessage(m, subnet, subnet+1)
		if err != nil {
			return err
		}
		// IGNORE: it is not the validator's first of the slot on this subnet.
		// REJECT: its signature is wrong.
		return candidates[0].consider(ctx, s.votes, from)
	}
}

// SubmitSyncMessages is SubmitAttestations for the sync committee. Each goes to all of its validator's subnets.
func (s *Service) SubmitSyncMessages(ctx context.Context, from p2p.PeerID, all []ssz.SyncCommitteeMessage) []error {
	return submitAll(ctx, from, all, func(m *ssz.SyncCommitteeMessage) ([]candidate, error) {
		return s.examineSyncMessage(m, 0, committees.SyncSubnets)
	})
}

func (s *Service) examineSyncMessage(m *ssz.SyncCommitteeMessage, first, end uint64) (candidates []candidate, err error) {
	st, subcommittees, err := s.subcommitteesOf(m.Slot)
	if err != nil {
		return nil, err
	}
	for subnet := first; subnet < end; subnet++ {
		if seats := seatsOf(st, subcommittees[subnet], m.ValidatorIndex); seats != nil {
			candidates = append(candidates, candidate{
				wanted: func() bool { return s.cfg.SyncCommittee.WantsMessage(m, subnet) },
				checks: func() ([]bls.Check, error) {
					check, err := signedBy(st, m.ValidatorIndex, m.BeaconBlockRoot, common.DOMAIN_SYNC_COMMITTEE, m.Slot, m.Signature)
					return []bls.Check{check}, err
				},
				admit:   func() bool { return s.cfg.SyncCommittee.AddMessage(s.cfg.Spec, m, subnet, seats) },
				publish: func(ctx context.Context) { s.publish(ctx, SyncTopic(subnet), m.Slot, ssz.Encode(m)) },
			})
		}
	}
	// REJECT: the validator has no seat on the subnet.
	if candidates == nil {
		return nil, reject(noSeat(m.ValidatorIndex))
	}
	return candidates, nil
}

func noSeat(i ssz.ValidatorIndex) error {
	return fmt.Errorf("validator %d has no such seat in the sync committee", i)
}

func (s *Service) onContribution(ctx context.Context, from p2p.PeerID, message []byte) error {
	// REJECT: it does not decode.
	signed := new(ssz.SignedContributionAndProof)
	if err := ssz.Decode(message, s.cfg.Spec.Wrap(signed)); err != nil {
		return reject(err)
	}
	candidates, err := s.examineContribution(signed)
	if err != nil {
		return err
	}
	// IGNORE: it is not the aggregator's first of the slot and subcommittee, or an earlier one has all its seats.
	// REJECT: the selection proof, the aggregator's signature or the members' is wrong.
	return candidates[0].consider(ctx, s.aggregates, from)
}

// SubmitContributions is SubmitAttestations for the sync committee's aggregates.
func (s *Service) SubmitContributions(ctx context.Context, from p2p.PeerID, all []ssz.SignedContributionAndProof) []error {
	return submitAll(ctx, from, all, s.examineContribution)
}

func (s *Service) examineContribution(signed *ssz.SignedContributionAndProof) ([]candidate, error) {
	spec, m, c := s.cfg.Spec, &signed.Message, &signed.Message.Contribution
	st, subcommittees, err := s.subcommitteesOf(c.Slot)
	err = cmp.Or(committees.CheckSyncBits(spec, c), err)
	// REJECT: there is no such subcommittee, none of it has signed, or the aggregator is not in it or not selected.
	switch index := uint64(c.SubcommitteeIndex); {
	case err != nil:
		return nil, err
	case index >= committees.SyncSubnets:
		return nil, reject(fmt.Errorf("there is no subcommittee %d", index))
	case len(bytes.Trim(c.AggregationBits, "\x00")) == 0: // zrnt's OnesCount takes the last bit for a list's end
		return nil, reject(errors.New("nobody contributes"))
	case seatsOf(st, subcommittees[index], m.AggregatorIndex) == nil:
		return nil, reject(noSeat(m.AggregatorIndex))
	case !committees.IsAggregator(committees.SubcommitteeSize(spec), m.SelectionProof):
		return nil, reject(errNotSelected)
	}
	return []candidate{{
		wanted: func() bool { return s.cfg.SyncCommittee.WantsContribution(m) },
		checks: func() ([]bls.Check, error) {
			selected := committees.SelectionData(c.Slot, uint64(c.SubcommitteeIndex))
			selection, selectionErr := signedBy(st, m.AggregatorIndex, selected, common.DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, c.Slot, m.SelectionProof)
			aggregator, aggregatorErr := signedBy(st, m.AggregatorIndex, ssz.HashTreeRoot(spec.Wrap(m)), common.DOMAIN_CONTRIBUTION_AND_PROOF, c.Slot, signed.Signature)
			members, err := contributionCheck(st, subcommittees[c.SubcommitteeIndex], c)
			return []bls.Check{selection, aggregator, members}, cmp.Or(selectionErr, aggregatorErr, err)
		},
		admit: func() bool {
			added := s.cfg.SyncCommittee.AddContribution(m)
			if added {
				s.Contributions.tell(signed)
			}
			return added
		},
		publish: func(ctx context.Context) { s.publish(ctx, ContributionTopic, c.Slot, ssz.Encode(spec.Wrap(signed))) },
	}}, nil
}

func contributionCheck(st *state.State, subcommittee []ssz.BLSPubkey, c *ssz.SyncCommitteeContribution) (bls.Check, error) {
	var keys []bls.PublicKey
	for seat, compressed := range subcommittee {
		if c.AggregationBits.GetBit(uint64(seat)) {
			i, _ := st.IndexOf(compressed) // a committee is drawn from the registry
			key, err := st.Keys().Key(uint64(i))
			if err != nil {
				return bls.Check{}, err
			}
			keys = append(keys, key)
		}
	}
	return bls.Check{Key: bls.SumPublicKeys(keys), Message: signingRoot(st, c.BeaconBlockRoot, common.DOMAIN_SYNC_COMMITTEE, c.Slot), Signature: c.Signature}, nil
}
