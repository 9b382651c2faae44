package ssz

import (
	"encoding/binary"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/deneb"
	"github.com/protolambda/zrnt/eth2/beacon/electra"
	"github.com/protolambda/zrnt/eth2/beacon/phase0"
	"github.com/protolambda/ztyp/tree"
)

// The limits of a Majorum block body.
const (
	MaxAggregates    = 4096
	MaxVoteSlashings = 16
)

// Preset holds the limits that encodings depend on. A config.Spec has one.
type Preset = common.Spec

// SignedBlock is a signed Fulu or Majorum block. In Majorum it is also the
// paper's PROPOSE message.
type SignedBlock struct {
	Message   Block        `json:"message"`
	Signature BLSSignature `json:"signature"`
}

// Block is a Fulu or Majorum block; its body says which.
type Block struct {
	Slot          Slot           `json:"slot"`
	ProposerIndex ValidatorIndex `json:"proposer_index"`
	ParentRoot    Root           `json:"parent_root"`
	StateRoot     Root           `json:"state_root"`
	Body          Body           `json:"body"`
}

// Body is the body of a Fulu or a Majorum block.
type Body struct {
	// Fork selects the encoding, so set it before decoding. It is not encoded.
	Fork ForkName
	// KeepsAttesterSlashings ends a Majorum body with that list, as SLASH_ACROSS_FORK asks.
	// It selects the encoding too.
	KeepsAttesterSlashings bool

	RandaoReveal          BLSSignature
	Eth1Data              Eth1Data
	Graffiti              Root
	ProposerSlashings     phase0.ProposerSlashings
	Deposits              phase0.Deposits
	VoluntaryExits        phase0.VoluntaryExits
	ExecutionPayload      ExecutionPayload
	BLSToExecutionChanges common.SignedBLSToExecutionChanges
	BlobKZGCommitments    deneb.KZGCommitments
	ExecutionRequests     ExecutionRequests

	// Fulu only.
	AttesterSlashings electra.AttesterSlashings
	Attestations      electra.Attestations
	SyncAggregate     SyncAggregate

	// Majorum only. The aggregates of the slot before are the certificate of Confirmed.
	VoteSlashings []VoteSlashing
	Aggregates    []Aggregate
	Confirmed     Root
	Justified     Checkpoint
}

func (b *Body) fields(p *Preset) container {
	if b.Fork < Majorum {
		return container{
			&b.RandaoReveal, &b.Eth1Data, &b.Graffiti, p.Wrap(&b.ProposerSlashings),
			p.Wrap(&b.AttesterSlashings), mended(p.Wrap(&b.Attestations)),
			p.Wrap(&b.Deposits), p.Wrap(&b.VoluntaryExits), p.Wrap(&b.SyncAggregate), p.Wrap(&b.ExecutionPayload),
			p.Wrap(&b.BLSToExecutionChanges), p.Wrap(&b.BlobKZGCommitments), p.Wrap(&b.ExecutionRequests),
		}
	}
	fields := container{
		&b.RandaoReveal, &b.Eth1Data, &b.Graffiti, p.Wrap(&b.ProposerSlashings),
		list[VoteSlashing, *VoteSlashing]{&b.VoteSlashings, MaxVoteSlashings},
		list[Aggregate, *Aggregate]{&b.Aggregates, MaxAggregates},
		p.Wrap(&b.Deposits), p.Wrap(&b.VoluntaryExits), p.Wrap(&b.ExecutionPayload),
		p.Wrap(&b.BLSToExecutionChanges), p.Wrap(&b.BlobKZGCommitments), p.Wrap(&b.ExecutionRequests),
		&b.Confirmed, field{&b.Justified, true},
	}
	if b.KeepsAttesterSlashings {
		return append(fields, p.Wrap(&b.AttesterSlashings))
	}
	return fields
}

func (b *Block) fields(p *Preset) container {
	return container{&b.Slot, &b.ProposerIndex, &b.ParentRoot, &b.StateRoot, p.Wrap(&b.Body)}
}

func (b *SignedBlock) fields(p *Preset) container { return container{p.Wrap(&b.Message), &b.Signature} }

// Header returns the block with its body's root in place of the body. Both have the same root.
func (b *Block) Header(p *Preset) BeaconBlockHeader {
	return BeaconBlockHeader{
		Slot: b.Slot, ProposerIndex: b.ProposerIndex, ParentRoot: b.ParentRoot, StateRoot: b.StateRoot,
		BodyRoot: b.Body.HashTreeRoot(p, tree.GetHashFn()),
	}
}

// DecodeSignedBlock decodes a block of the fork that forkAt gives for its slot.
func DecodeSignedBlock(p *Preset, encoded []byte, forkAt func(Slot) ForkName) (*SignedBlock, error) {
	return DecodeSignedBlockInto(p, encoded, func(slot Slot) Body { return Body{Fork: forkAt(slot)} })
}

// DecodeSignedBlockInto decodes a block with the fields of the empty body that bodyAt gives for its slot.
func DecodeSignedBlockInto(p *Preset, encoded []byte, bodyAt func(Slot) Body) (*SignedBlock, error) {
	const slotAt = 4 + len(BLSSignature{}) // after the message's offset and the signature
	if len(encoded) < slotAt+8 {
		return nil, fmt.Errorf("%w: %d bytes are too few for a block", ErrMalformed, len(encoded))
	}
	slot := Slot(binary.LittleEndian.Uint64(encoded[slotAt:]))
	block := new(SignedBlock)
	if block.Message.Body = bodyAt(slot); block.Message.Body.Fork < Electra {
		return nil, fmt.Errorf("the block of slot %d is from %s, which is too old to decode", slot, block.Message.Body.Fork)
	}
	if err := Decode(encoded, p.Wrap(block)); err != nil {
		return nil, err
	}
	return block, nil
}
