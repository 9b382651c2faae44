// Package fulu feeds Gasper's fork choice from real blocks and states, and verifies
// nothing. It joins the node to the runner of the official vectors, and is not for
// other programs: the methods of the embedded store may change.
package fulu

import (
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Store is the fork choice of one node before the fork. It is not safe for concurrent use.
type Store struct{ *gasper.Store }

// New starts at the block of a state, which is trusted as the checkpoint of an epoch.
func New(anchor *state.State, epoch ssz.Epoch, slot time.Duration) *Store {
	cfg := gasper.Ethereum(uint64(anchor.Spec.FirstSlot(1)), slot)
	return &Store{gasper.New(cfg, anchor.LatestBlockRoot(), uint64(anchor.LatestBlockHeader.Slot), uint64(epoch), BalancesOf(anchor))}
}

// BlockOf describes the block that has led to a state. It passes over all
// validators, so a node calls it before it takes any lock.
func BlockOf(post *state.State) (gasper.Block, error) {
	pulledUp := post.Copy()
	err := transition.EpochStep("justification_and_finalization", pulledUp)
	return gasper.Block{
		Root: post.LatestBlockRoot(), Parent: post.LatestBlockHeader.ParentRoot, Slot: uint64(post.LatestBlockHeader.Slot),
		Realized: checkpointsOf(post), Unrealized: checkpointsOf(pulledUp),
	}, err
}

// AttestationOf converts an attestation.
func AttestationOf(a *ssz.IndexedAttestation) gasper.Attestation {
	validators := make([]uint64, len(a.AttestingIndices))
	for i, index := range a.AttestingIndices {
		validators[i] = uint64(index)
	}
	return gasper.Attestation{Slot: uint64(a.Data.Slot), Head: a.Data.BeaconBlockRoot, Target: checkpointOf(a.Data.Target), Validators: validators}
}

// BalancesOf returns the weights of a justified checkpoint's state.
func BalancesOf(st *state.State) gasper.Balances {
	effective := make([]uint64, st.ValidatorCount())
	for c := range st.Cohorts(st.Epoch()) {
		for i := range (c.Active &^ c.Slashed).All() {
			effective[int(c.First)+i] = uint64(c.Effective[i])
		}
	}
	return gasper.Balances{Effective: effective, TotalActive: uint64(st.TotalActiveBalance())}
}

// OnAttesterSlashing discounts the validators that signed both attestations of a verified slashing.
func (s *Store) OnAttesterSlashing(slashing *ssz.AttesterSlashing) {
	first := map[ssz.ValidatorIndex]bool{}
	for _, i := range slashing.Attestation1.AttestingIndices {
		first[i] = true
	}
	for _, i := range slashing.Attestation2.AttestingIndices {
		if first[i] {
			s.OnEquivocation(uint64(i))
		}
	}
}

func checkpointsOf(st *state.State) gasper.Checkpoints {
	return gasper.Checkpoints{Justified: checkpointOf(st.CurrentJustifiedCheckpoint), Finalized: checkpointOf(st.FinalizedCheckpoint)}
}

func checkpointOf(c ssz.EpochCheckpoint) gasper.Checkpoint {
	return gasper.Checkpoint{Epoch: uint64(c.Epoch), Root: c.Root}
}
