package runner

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/beacon/forkchoice/fulu"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// gasperStep is an entry of steps.yaml in the official fork_choice and sync formats.
type gasperStep struct {
	Tick             *uint64
	Block            string
	Columns          *[]string
	Attestation      string
	AttesterSlashing string         `yaml:"attester_slashing"`
	BlockHash        ssz.Root       `yaml:"block_hash"`
	PayloadStatus    *payloadStatus `yaml:"payload_status"`
	Checks           *gasperChecks
	Valid            *bool
}

type payloadStatus struct {
	Status          string
	LatestValidHash *ssz.Root `yaml:"latest_valid_hash"`
	ValidationError *string   `yaml:"validation_error"`
}

// gasperFollower is a node before the fork, without a network or an execution client.
type gasperFollower struct {
	*forkCase
	store       *fulu.Store
	genesisTime uint64
	states      map[ssz.Root]*state.State
	payloads    map[ssz.Root]payloadStatus // by block hash
}

func runGasper(c *forkCase) error {
	text, err := c.Read("steps.yaml")
	if err != nil {
		return err
	}
	var steps []gasperStep
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true) // a check that is not understood must not pass
	if err := decoder.Decode(&steps); err != nil {
		return fmt.Errorf("steps.yaml: %w", err)
	}
	anchor, err := c.state("anchor_state", c.fork)
	if err != nil {
		return err
	}
	var block ssz.Block
	if err := c.decode("anchor_block", &block); err != nil {
		return err
	}
	if err := expect("the state root of anchor_block", anchor.Root(), block.StateRoot); err != nil {
		return err
	}
	root := anchor.LatestBlockRoot()
	f := &gasperFollower{
		forkCase: c, store: fulu.New(anchor, anchor.Epoch(), c.spec.SlotTime()), genesisTime: anchor.GenesisTime,
		states: map[ssz.Root]*state.State{root: anchor}, payloads: map[ssz.Root]payloadStatus{},
	}
	for i, step := range steps {
		if err := f.step(step); err != nil {
			return fmt.Errorf("steps.yaml: step %d: %w", i, err)
		}
	}
	return nil
}

func (f *gasperFollower) step(s gasperStep) error {
	var refusal error
	switch {
	case s.Tick != nil:
		f.store.OnTick(time.Duration(*s.Tick-min(*s.Tick, f.genesisTime)) * time.Second)
	case s.PayloadStatus != nil:
		f.payloads[s.BlockHash] = *s.PayloadStatus
	case s.Checks != nil:
		return f.check(s.Checks)
	case s.Block != "":
		block, err := f.block(s.Block, func(ssz.Slot) ssz.ForkName { return f.fork })
		if err != nil {
			return err
		}
		if s.Columns != nil {
			sidecars, err := f.columns(*s.Columns)
			if err != nil {
				return err
			}
			refusal = f.checkAvailable(block, sidecars)
		}
		if refusal == nil {
			refusal = f.onBlock(block)
		}
	case s.Attestation != "":
		var attestation ssz.Attestation
		if err := f.decode(s.Attestation, &attestation); err != nil {
			return err
		}
		refusal = f.onAttestation(&attestation, false)
	case s.AttesterSlashing != "":
		var slashing ssz.AttesterSlashing
		if err := f.decode(s.AttesterSlashing, &slashing); err != nil {
			return err
		}
		refusal = f.onSlashing(&slashing)
	default:
		return errors.New("neither a tick, a block, an attestation, a slashing, a payload status nor checks")
	}
	return expectOutcome(s.Valid, s.Block+s.Attestation+s.AttesterSlashing, refusal)
}

func (f *gasperFollower) onBlock(signed *ssz.SignedBlock) error {
	block, parent := &signed.Message, f.states[signed.Message.ParentRoot]
	if parent == nil {
		return errors.New("unknown parent")
	}
	post := parent.Copy()
	if err := f.applyBlock(post, signed); err != nil {
		return err
	}
	described, err := fulu.BlockOf(post)
	if err != nil {
		return err
	}
	switch payload := f.payloads[block.Body.ExecutionPayload.BlockHash]; payload.Status {
	case "SYNCING", "ACCEPTED":
		described.Optimistic = true
	case "INVALID", "INVALID_BLOCK_HASH":
		f.invalidateAbove(payload.LatestValidHash, block.ParentRoot)
		return errors.New("the payload is invalid")
	}
	if err := f.store.OnBlock(described); err != nil {
		return err
	}
	f.states[described.Root] = post
	// The format hands on a block's operations, whether or not the store takes them.
	for i := range block.Body.Attestations {
		_ = f.onAttestation(&block.Body.Attestations[i], true)
	}
	for i := range block.Body.AttesterSlashings {
		f.store.OnAttesterSlashing(&block.Body.AttesterSlashings[i])
	}
	return nil
}

// invalidateAbove drops the ancestors of an invalid block that follow the last valid payload.
func (f *gasperFollower) invalidateAbove(lastValid *ssz.Root, root ssz.Root) {
	var child ssz.Root
	for b, held := f.store.Block(root); held && lastValid != nil; b, held = f.store.Block(b.Parent) {
		if f.states[b.Root].LatestExecutionPayloadHeader.BlockHash == *lastValid {
			f.store.Invalidate(child)
			return
		}
		child = b.Root
	}
}

// stateAt is store_target_checkpoint_state.
func (f *gasperFollower) stateAt(root ssz.Root, slot ssz.Slot) (*state.State, error) {
	st := f.states[root]
	if st == nil {
		return nil, fmt.Errorf("unknown block %s", root)
	} else if st.Slot >= slot {
		return st, nil
	} else if err := checkDistance(st, slot); err != nil {
		return nil, err
	}
	st = st.Copy()
	return st, transition.ProcessSlots(st, slot)
}

func (f *gasperFollower) onAttestation(a *ssz.Attestation, fromBlock bool) error {
	st, err := f.stateAt(a.Data.Target.Root, f.spec.FirstSlot(a.Data.Target.Epoch))
	if err != nil {
		return err
	}
	if f.spec.EpochOf(a.Data.Slot) != a.Data.Target.Epoch {
		return errors.New("the slot is not in the target's epoch, so it has no committee there")
	}
	indexed, err := transition.IndexedAttestation(st, a)
	if err == nil && !fromBlock {
		err = f.verify(st, indexed)
	}
	if err != nil {
		return err
	}
	return f.store.OnAttestation(fulu.AttestationOf(indexed), fromBlock)
}

func (f *gasperFollower) onSlashing(s *ssz.AttesterSlashing) error {
	one, two := s.Attestation1.Data, s.Attestation2.Data
	if double := one != two && one.Target.Epoch == two.Target.Epoch; !double && (one.Source.Epoch >= two.Source.Epoch || two.Target.Epoch >= one.Target.Epoch) {
		return errors.New("the attestations are not slashable")
	}
	st := f.states[f.store.Checkpoints().Justified.Root]
	if err := errors.Join(f.verify(st, &s.Attestation1), f.verify(st, &s.Attestation2)); err != nil {
		return err
	}
	f.store.OnAttesterSlashing(s)
	return nil
}

func (f *gasperFollower) verify(st *state.State, a *ssz.IndexedAttestation) error {
	check, err := transition.AttestationCheck(st, a)
	if err == nil && f.meta.BLSSetting != 2 && !check.Key.Verify(check.Message, check.Signature) {
		return transition.ErrSignature
	}
	return err
}
