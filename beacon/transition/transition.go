// Package transition is the beacon chain's state transition: Fulu in full, and
// Majorum as a fork that overrides parts of it.
//
// Functions change the state in place, and leave it in no defined condition on
// an error, so pass a copy. None calls the execution client: whether a payload
// is valid is the caller's to find out.
package transition

import (
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	// ErrSignature is returned for a block with a wrong signature anywhere in it.
	ErrSignature = errors.New("wrong signature")
	// ErrStateRoot is returned for a block that commits to another state than it leads to.
	ErrStateRoot = errors.New("wrong state root")
	// ErrUnknownStep is returned for a step that the state's fork does not have.
	ErrUnknownStep = errors.New("no such step")

	errOverflow = errors.New("a number overflows 64 bits")
)

// Options tune the checks of a block. The zero value checks everything.
type Options struct {
	// SkipSignatures is for blocks that were verified before. Deposits are
	// verified all the same, as their signatures decide the result.
	SkipSignatures bool
	// Verified, if set, reports an aggregate whose signature the caller has
	// already verified against the same keys.
	Verified func(*ssz.Aggregate) bool
}

// processor is a state under transition.
type processor struct {
	*state.State
	spec    *config.Spec
	options Options
	// Signatures are collected, and verified in one batch at the end.
	checks  []bls.Check
	signers []string
	// proposerEarned is all that payProposer has paid.
	proposerEarned ssz.Gwei
	// err is the first overflow or full list, which makes the transition invalid.
	err error
}

func newProcessor(st *state.State, options Options) *processor {
	return &processor{State: st, spec: st.Spec, options: options}
}

func (p *processor) note(err error) {
	if p.err == nil {
		p.err = err
	}
}

// finish gives the verdict on steps that ended with err.
func (p *processor) finish(err error) error {
	if err = errors.Join(err, p.err); err != nil {
		return err
	}
	if wrong := bls.FindInvalid(p.checks); len(wrong) > 0 {
		return fmt.Errorf("%w on %s", ErrSignature, p.signers[wrong[0]])
	}
	return nil
}

// StateTransition is the specification's state_transition.
func StateTransition(st *state.State, block *ssz.SignedBlock, options Options) error {
	if err := ProcessSlots(st, block.Message.Slot); err != nil {
		return err
	}
	return ApplyBlock(st, block, options)
}

// ApplyBlock is StateTransition for a state that is already at the block's slot.
func ApplyBlock(st *state.State, signed *ssz.SignedBlock, options Options) error {
	p, block := newProcessor(st, options), &signed.Message
	if err := p.block(block); err != nil {
		return err
	}
	header := st.LatestBlockHeader
	header.StateRoot = block.StateRoot
	message := SigningRoot(st, ssz.HashTreeRoot(&header), common.DOMAIN_BEACON_PROPOSER, st.Epoch())
	if err := p.finish(p.expectFrom(block.ProposerIndex, message, signed.Signature, "the block")); err != nil {
		return err
	}
	if root := st.Root(); root != block.StateRoot {
		return fmt.Errorf("%w: the block has %s, and leads to %s", ErrStateRoot, block.StateRoot, root)
	}
	return nil
}

// ProcessBlock is the specification's process_block. It checks neither the
// proposer's signature nor the state root, so a proposer can compute that root.
func ProcessBlock(st *state.State, block *ssz.Block, options Options) error {
	p := newProcessor(st, options)
	return p.finish(p.block(block))
}

// ProcessSlots is the specification's process_slots, with the upgrade to Majorum
// at its epoch.
func ProcessSlots(st *state.State, slot ssz.Slot) error {
	if st.Version < ssz.Fulu {
		return fmt.Errorf("a %s state must be upgraded to fulu first", st.Version)
	}
	if slot <= st.Slot {
		return fmt.Errorf("slot %d is not after the state's slot %d", slot, st.Slot)
	}
	p := newProcessor(st, Options{})
	for st.Slot < slot {
		p.slot()
		endsEpoch := (st.Slot+1)%p.spec.SLOTS_PER_EPOCH == 0
		if endsEpoch {
			if err := p.epoch(); err != nil {
				return fmt.Errorf("end of epoch %d: %w", st.Epoch(), err)
			}
		}
		st.Slot++
		if endsEpoch && st.Version == ssz.Fulu && st.Epoch() == p.spec.MajorumForkEpoch {
			if err := UpgradeToMajorum(st); err != nil {
				return err
			}
		}
	}
	return nil
}

// slot is process_slot.
func (p *processor) slot() {
	at := uint64(p.Slot % p.spec.SLOTS_PER_HISTORICAL_ROOT)
	stateRoot := p.Root()
	p.StateRoots.Set(at, stateRoot)
	if p.LatestBlockHeader.StateRoot == (ssz.Root{}) {
		p.LatestBlockHeader.StateRoot = stateRoot
	}
	blockRoot := ssz.HashTreeRoot(&p.LatestBlockHeader)
	p.BlockRoots.Set(at, blockRoot)
	// An anchor state cannot hold the root of its own block, which commits to it.
	if p.Version == ssz.Majorum && p.Finalized.Root == (ssz.Root{}) && p.Finalized.Slot == p.Slot {
		p.Finalized.Root, p.FinalizedCheckpoint.Root, p.CurrentJustifiedCheckpoint.Root = blockRoot, blockRoot, blockRoot
		p.JustifiedCheckpoints.Replace([]ssz.JustifiedCheckpoint{p.Finalized})
	}
}
