package rig

import (
	"time"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// Block is a signed block with its root.
type Block struct {
	Root ssz.Root
	*ssz.SignedBlock
}

// At is the block as the checkpoint of a slot.
func (b Block) At(slot ssz.Slot) ssz.Checkpoint { return ssz.Checkpoint{Slot: slot, Root: b.Root} }

// Link is a vote for the target's block.
func Link(source, target ssz.Checkpoint) ssz.VoteData {
	return ssz.VoteData{Slot: target.Slot, Head: target.Root, Source: source, Target: target}
}

// Sign signs an object under the fork of a slot, for some validators together.
func (n *Network) Sign(object ssz.Root, domain ssz.DomainType, slot ssz.Slot, signers ...ssz.ValidatorIndex) ssz.BLSSignature {
	keys := make([]*bls.SecretKey, len(signers))
	for at, i := range signers {
		keys[at] = bls.InsecureKey(uint64(i))
	}
	sum, err := bls.SumSecretKeys(keys)
	Check(n.t, err)
	return sum.Sign(ssz.SigningRoot(object, domain, n.Spec.VersionAt(n.Spec.EpochOf(slot)), n.State.GenesisValidatorsRoot))
}

// Vote is that of some validators of one window.
func (n *Network) Vote(data ssz.VoteData, voters ...ssz.ValidatorIndex) *ssz.Aggregate {
	a := ssz.NewAggregate(data, voters...)
	a.Signature = n.Sign(data.Root(), ssz.DomainVote(), data.Slot, voters...)
	return &a
}

// Quorum is the vote of all validators.
func (n *Network) Quorum(data ssz.VoteData) *ssz.Aggregate {
	var all []ssz.ValidatorIndex
	for i := range n.State.Validators() {
		all = append(all, i)
	}
	return n.Vote(data, all...)
}

// Attestation is that of ascending validators, before the fork.
func (n *Network) Attestation(data ssz.AttestationData, attesters ...ssz.ValidatorIndex) *ssz.IndexedAttestation {
	signature := n.Sign(ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, data.Slot, attesters...)
	return &ssz.IndexedAttestation{AttestingIndices: attesters, Data: data, Signature: signature}
}

// StateAt returns a copy of the state after a block of Build's, brought to a slot.
func (n *Network) StateAt(block ssz.Root, slot ssz.Slot) *state.State {
	st := n.states[block].Copy()
	if st.Slot < slot {
		Check(n.t, transition.ProcessSlots(st, slot))
	}
	return st
}

// Build makes a valid block, and gives it to no node. fills may add to its body.
func (n *Network) Build(parent ssz.Root, slot ssz.Slot, fills ...func(*ssz.Body)) Block {
	st := n.StateAt(parent, slot)
	block := ssz.Block{Slot: slot, ParentRoot: parent, Body: n.Spec.EmptyBody(slot)}
	var err error
	block.ProposerIndex, err = transition.Proposer(st, slot)
	Check(n.t, err)
	body := &block.Body
	body.Eth1Data, body.ExecutionPayload = st.Eth1Data, n.payload(st, parent)
	body.RandaoReveal = n.Sign(ssz.HashTreeRoot(st.Epoch()), common.DOMAIN_RANDAO, slot, block.ProposerIndex)
	if body.Fork < ssz.Majorum {
		body.SyncAggregate = ssz.SyncAggregate{SyncCommitteeBits: make([]byte, n.Spec.SYNC_COMMITTEE_SIZE/8), SyncCommitteeSignature: ssz.BLSSignature{0xc0}}
	}
	for _, fill := range fills {
		fill(body)
	}
	Check(n.t, transition.ProcessBlock(st, &block, transition.Options{SkipSignatures: true}))
	signed := n.Alter(Block{SignedBlock: &ssz.SignedBlock{Message: block}}, func(b *ssz.Block) { b.StateRoot = st.Root() })
	n.states[signed.Root] = st
	return signed
}

func (n *Network) payload(pre *state.State, parent ssz.Root) ssz.ExecutionPayload {
	ctx := n.t.Context()
	withdrawals, err := transition.ExpectedWithdrawals(pre)
	Check(n.t, err)
	status, id, err := n.Engine.ForkchoiceUpdated(ctx, engine.Forkchoice{Head: pre.LatestExecutionPayloadHeader.BlockHash}, &engine.Attributes{
		Timestamp: uint64(n.Timetable(nil).Time(clock.Tick{Slot: pre.Slot}).Unix()), ParentBeaconRoot: parent,
		Withdrawals: withdrawals, PrevRandao: transition.RandaoMix(pre, pre.Epoch()),
	})
	if id == nil {
		n.t.Fatalf("geth does not build on %s: %+v, %v", parent, status, err)
	}
	time.Sleep(n.BuildTime)
	built, err := n.Engine.GetPayload(ctx, *id)
	Check(n.t, err)
	_, err = n.Engine.NewPayload(ctx, &built.Payload, &built.Requests, nil, parent)
	Check(n.t, err)
	return built.Payload
}

// Line builds a block without votes in each of some slots, one on the other.
func (n *Network) Line(parent ssz.Root, slots ...ssz.Slot) (blocks []Block) {
	for _, slot := range slots {
		blocks = append(blocks, n.Build(parent, slot))
		parent = blocks[len(blocks)-1].Root
	}
	return blocks
}

// Alter returns a changed block, signed by the validator that it then names.
func (n *Network) Alter(original Block, change func(*ssz.Block)) Block {
	block := original.Message
	change(&block)
	root := ssz.HashTreeRoot(n.Spec.Wrap(&block))
	return Block{root, &ssz.SignedBlock{Message: block, Signature: n.Sign(root, common.DOMAIN_BEACON_PROPOSER, block.Slot, block.ProposerIndex)}}
}

// Unsigned returns a block with its proposer's signature of something else.
func (b Block) Unsigned() Block {
	return Block{b.Root, &ssz.SignedBlock{Message: b.Message, Signature: b.Message.Body.RandaoReveal}}
}

// BadPayload is a fill that passes the state transition, and that geth calls invalid.
func BadPayload(body *ssz.Body) { body.ExecutionPayload.StateRoot[0]++ }
