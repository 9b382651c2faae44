package transition

import (
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// These functions say what the transition pays and why. They leave the state as it is.

// BlockEarnings is what a block pays.
type BlockEarnings struct {
	// The proposer's. Under Majorum, Attestations is for votes, and AttesterSlashings includes vote slashings.
	Attestations, SyncAggregate, ProposerSlashings, AttesterSlashings ssz.Gwei
	// SyncSeat is what each seat of the sync committee gains by signing, and loses otherwise.
	SyncSeat ssz.Gwei
}

// Total is all that the proposer earns.
func (e BlockEarnings) Total() ssz.Gwei {
	return e.Attestations + e.SyncAggregate + e.ProposerSlashings + e.AttesterSlashings
}

// EarningsOf takes a block whose signatures are verified, and its parent's state at its slot.
func EarningsOf(pre *state.State, block *ssz.Block) (e BlockEarnings, err error) {
	p := newProcessor(pre.Copy(), Options{SkipSignatures: true})
	if p.Version == ssz.Fulu {
		e.SyncSeat = p.syncSeatReward()
	}
	accounts := map[string]*ssz.Gwei{
		"attestation": &e.Attestations, "aggregates": &e.Attestations, "sync_aggregate": &e.SyncAggregate,
		"proposer_slashing": &e.ProposerSlashings, "attester_slashing": &e.AttesterSlashings, "vote_slashing": &e.AttesterSlashings,
	}
	for _, step := range blockSteps {
		if p.proposerEarned = 0; !step.forks.has(p.Version) {
			continue
		} else if err := errors.Join(step.run(p, block), p.err); err != nil {
			return e, fmt.Errorf("%s: %w", step.name, err)
		} else if p.proposerEarned > 0 {
			*accounts[step.name] += p.proposerEarned
		}
	}
	return e, nil
}

func (p *processor) payProposer(reward ssz.Gwei) {
	p.proposerEarned += reward
	p.increaseBalance(p.proposer(), reward)
}

// beforeRewards runs the end of a state's epoch, on a copy, up to rewards_and_penalties.
func beforeRewards(st *state.State) *processor {
	p := newProcessor(st.Copy(), Options{})
	for _, step := range epochSteps {
		if step.name == "rewards_and_penalties" {
			break
		} else if step.forks.has(p.Version) {
			step.run(p)
		}
	}
	return p
}

// AttestationEarnings is RewardDeltas as the end of a Fulu state's epoch will pay them, for the epoch
// before. ideal gives the source, target and head rewards of a validator with all three flags.
func AttestationEarnings(st *state.State) (deltas [4]Deltas, ideal func(effective ssz.Gwei) [3]ssz.Gwei, err error) {
	p := beforeRewards(st)
	return p.flagDeltas(), p.flagRewards(), p.err
}

// VoteEarnings is what a validator's votes of one epoch come to.
type VoteEarnings struct {
	// Slots is how many of the epoch's count for it.
	Slots uint64
	// Ideal is the Reward with all slots. Inactivity is the leak, and no part of Penalty.
	Reward, Ideal, Penalty, Inactivity ssz.Gwei
}

// EarningsByVotes returns what the end of a Majorum state's epoch will pay each validator, for the epoch before.
// The function is not safe for concurrent use.
func EarningsByVotes(st *state.State) func(ssz.ValidatorIndex) VoteEarnings {
	p := beforeRewards(st)
	if !p.judgesPreviousEpoch() {
		return func(ssz.ValidatorIndex) VoteEarnings { return VoteEarnings{} }
	}
	rates := p.voteRates()
	return func(i ssz.ValidatorIndex) VoteEarnings {
		if r, eligible := p.recordOf(i); eligible {
			return p.voteEarnings(rates, r)
		}
		return VoteEarnings{}
	}
}
