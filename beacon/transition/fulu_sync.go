package transition

import (
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

const syncRewardWeight = 2

func (p *processor) syncSeatReward() ssz.Gwei {
	total := p.baseRewardPerIncrement() * (p.TotalActiveBalance() / p.spec.EFFECTIVE_BALANCE_INCREMENT)
	return total * syncRewardWeight / weightDenominator / ssz.Gwei(p.spec.SLOTS_PER_EPOCH) / ssz.Gwei(p.spec.SYNC_COMMITTEE_SIZE)
}

// syncAggregate is process_sync_aggregate.
func (p *processor) syncAggregate(block *ssz.Block) error {
	aggregate, reward := &block.Body.SyncAggregate, p.syncSeatReward()
	var signers []ssz.ValidatorIndex
	for position, key := range p.CurrentSyncCommittee.Pubkeys.All() {
		switch member, known := p.IndexOf(key); {
		case !known:
			return fmt.Errorf("the sync committee's key %s is no validator's", key)
		case bitAt(aggregate.SyncCommitteeBits, int(position)):
			signers = append(signers, member)
			p.increaseBalance(member, reward)
			p.payProposer(reward * proposerWeight / (weightDenominator - proposerWeight))
		default:
			p.decreaseBalance(member, reward)
		}
	}

	previous := max(p.Slot, 1) - 1
	root, err := BlockRootAt(p.State, previous)
	if err != nil || p.options.SkipSignatures || len(signers) == 0 && aggregate.SyncCommitteeSignature == infinity {
		return err
	}
	key, err := bls.SumOf(p.Keys(), signers)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSignature, err)
	}
	message := SigningRoot(p.State, root, common.DOMAIN_SYNC_COMMITTEE, p.spec.EpochOf(previous))
	p.expect(bls.Check{Key: key, Message: message, Signature: aggregate.SyncCommitteeSignature}, "the sync aggregate")
	return nil
}

// syncCommitteeUpdates is process_sync_committee_updates.
func (p *processor) syncCommitteeUpdates() {
	if (p.Epoch()+1)%p.spec.EPOCHS_PER_SYNC_COMMITTEE_PERIOD == 0 {
		p.CurrentSyncCommittee.Pubkeys = p.NextSyncCommittee.Pubkeys.Copy()
		p.CurrentSyncCommittee.AggregatePubkey = p.NextSyncCommittee.AggregatePubkey
		p.drawSyncCommittee(&p.NextSyncCommittee)
	}
}

// drawSyncCommittee is get_next_sync_committee.
func (p *processor) drawSyncCommittee(into *state.SyncCommittee) {
	next := p.Epoch() + 1
	var keys []ssz.BLSPubkey
	for _, member := range p.sampleByBalance(next, seed(p.State, next, common.DOMAIN_SYNC_COMMITTEE), int(p.spec.SYNC_COMMITTEE_SIZE)) {
		keys = append(keys, p.Validator(member).Pubkey)
	}
	sum, err := bls.AggregatePublicKeys(keys)
	p.note(err)
	into.Pubkeys.Replace(keys)
	into.AggregatePubkey = sum.Bytes()
}
