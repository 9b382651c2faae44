package gossip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Attested is a single attestation with the committees of its slot.
type Attested struct {
	*ssz.SingleAttestation
	Committees pool.Committees
	// Published is set if it has not come by gossip.
	Published bool
}

func (s *Service) onAttestation(subnet uint64) func(context.Context, p2p.PeerID, []byte) error {
	return func(ctx context.Context, from p2p.PeerID, message []byte) error {
		// REJECT: it does not decode.
		a := new(ssz.SingleAttestation)
		if err := ssz.Decode(message, a); err != nil {
			return reject(err)
		}
		c, right, err := s.examineAttestation(ctx, from, a)
		if errors.Is(err, chain.ErrUnknownBlock) {
			s.park(from, &a.Data, a.AttesterIndex, AttestationTopic(subnet), message, s.onAttestation(subnet))
		}
		if err != nil {
			return err
		}
		// REJECT: it is on another committee's subnet.
		if subnet != right {
			return reject(fmt.Errorf("committee %d of slot %d is not of subnet %d", a.CommitteeIndex, a.Data.Slot, subnet))
		}
		// IGNORE: it is not the validator's first of the epoch.
		// REJECT: its signature is wrong.
		return c.consider(ctx, s.votes, from)
	}
}

// SubmitAttestations checks attestations, takes them in and sends them. It returns each one's error.
func (s *Service) SubmitAttestations(ctx context.Context, from p2p.PeerID, all []ssz.SingleAttestation) []error {
	return submitAll(ctx, from, all, func(a *ssz.SingleAttestation) ([]candidate, error) {
		c, _, err := s.examineAttestation(ctx, from, a)
		return []candidate{c}, err
	})
}

func (s *Service) examineAttestation(ctx context.Context, from p2p.PeerID, a *ssz.SingleAttestation) (c candidate, subnet uint64, err error) {
	author := func() (bls.Check, error) {
		return signedBy(s.cfg.Chain.HeadState(), a.AttesterIndex, ssz.HashTreeRoot(&a.Data), common.DOMAIN_BEACON_ATTESTER, a.Data.Slot, a.Signature)
	}
	_, all, err := s.committeesOf(ctx, from, &a.Data, author)
	if err != nil {
		return c, 0, err
	}
	// REJECT: the slot has no such committee, or the attester is not in it.
	if err := checkMember(all, a.CommitteeIndex, a.AttesterIndex); err != nil {
		return c, 0, err
	}
	subnet = committees.Subnet(s.cfg.Spec, uint64(len(all)), a.Data.Slot, a.CommitteeIndex)
	return candidate{
		wanted: func() bool { return s.cfg.Attestations.WantsSingle(a) },
		checks: func() ([]bls.Check, error) { check, err := author(); return []bls.Check{check}, err },
		admit: func() bool {
			added := s.cfg.Attestations.AddSingle(a, all)
			if added {
				s.cfg.Chain.AddAttestation(&ssz.IndexedAttestation{AttestingIndices: []ssz.ValidatorIndex{a.AttesterIndex}, Data: a.Data, Signature: a.Signature})
				s.Attestations.tell(Attested{a, all, from == Own || from == Guest})
			}
			return added
		},
		publish: func(ctx context.Context) { s.publish(ctx, AttestationTopic(subnet), a.Data.Slot, ssz.Encode(a)) },
	}, subnet, nil
}

func checkMember(all pool.Committees, committee ssz.CommitteeIndex, i ssz.ValidatorIndex) error {
	if uint64(committee) >= uint64(len(all)) {
		return reject(fmt.Errorf("its slot has no committee %d", committee))
	} else if !slices.Contains(all[committee], i) {
		return reject(fmt.Errorf("validator %d is not in committee %d", i, committee))
	}
	return nil
}

// committeesOf applies the rules that single attestations and aggregates share. Only a
// message that its author has signed may cost a state or a request.
func (s *Service) committeesOf(ctx context.Context, from p2p.PeerID, data *ssz.AttestationData, author func() (bls.Check, error)) (*state.State, pool.Committees, error) {
	spec := s.cfg.Spec
	// IGNORE: its slot has not begun or is before the last epoch, or the node is syncing.
	if err := s.checkFuluSlot(data.Slot, func(present ssz.Slot) ssz.Slot { return spec.FirstSlot(max(spec.EpochOf(present), 1) - 1) }); err != nil {
		return nil, nil, err
	}
	// REJECT: its slot is not in its target's epoch, or its data has an index.
	if spec.EpochOf(data.Slot) != data.Target.Epoch {
		return nil, nil, reject(fmt.Errorf("slot %d is not in epoch %d", data.Slot, data.Target.Epoch))
	} else if data.Index != 0 {
		return nil, nil, reject(fmt.Errorf("the data's index is %d, not 0", data.Index))
	}
	// IGNORE: its block is unknown, beside the finalized chain, of a later slot, or has an invalid payload.
	// REJECT: its target is not that block's checkpoint.
	st, err := s.cfg.Chain.Shuffling(ctx, data)
	if errors.Is(err, chain.ErrWrongTarget) {
		return nil, nil, reject(err)
	} else if st == nil && (err == nil || errors.Is(err, chain.ErrUnknownBlock)) && from != Own {
		check, failure := author()
		if failure == nil {
			failure = verify(ctx, s.votes, from, func() bool { return true }, check)
		}
		err = cmp.Or(failure, err)
	}
	if st == nil && err == nil {
		st, err = s.cfg.Chain.StateAt(ctx, data.Target.Root, spec.FirstSlot(data.Target.Epoch))
	}
	if err != nil {
		return nil, nil, err
	}
	return st, transition.Committees(st, data.Slot), nil
}
