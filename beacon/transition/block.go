package transition

import (
	"crypto/sha256"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

// blockHeader is process_block_header.
func (p *processor) blockHeader(block *ssz.Block) error {
	switch parent := ssz.HashTreeRoot(&p.LatestBlockHeader); {
	case block.Slot != p.Slot:
		return fmt.Errorf("the block has slot %d, the state slot %d", block.Slot, p.Slot)
	case block.Slot <= p.LatestBlockHeader.Slot:
		return fmt.Errorf("slot %d is not after the parent's slot %d", block.Slot, p.LatestBlockHeader.Slot)
	case block.ProposerIndex != p.proposer():
		return fmt.Errorf("the proposer is %d, not %d", p.proposer(), block.ProposerIndex)
	case block.ParentRoot != parent:
		return fmt.Errorf("the parent is %s, not %s", parent, block.ParentRoot)
	case p.Validator(block.ProposerIndex).Slashed:
		return fmt.Errorf("the proposer %d is slashed", block.ProposerIndex)
	}
	p.LatestBlockHeader = block.Header(&p.spec.Preset)
	p.LatestBlockHeader.StateRoot = ssz.Root{}
	return nil
}

// executionPayload is process_execution_payload without the call to the engine.
func (p *processor) executionPayload(block *ssz.Block) error {
	payload, blobs := &block.Body.ExecutionPayload, uint64(len(block.Body.BlobKZGCommitments))
	parent, mix := p.LatestExecutionPayloadHeader.BlockHash, RandaoMix(p.State, p.Epoch())
	timestamp := add(p, p.GenesisTime, multiply(p, uint64(p.Slot), uint64(p.spec.SECONDS_PER_SLOT)))
	switch limit := p.spec.BlobLimitAt(p.Epoch()).MaxBlobs; {
	case payload.ParentHash != parent:
		return fmt.Errorf("the parent hash is %s, not %s", parent, payload.ParentHash)
	case payload.PrevRandao != mix:
		return fmt.Errorf("prev_randao is %s, not %s", mix, payload.PrevRandao)
	case uint64(payload.Timestamp) != timestamp:
		return fmt.Errorf("the timestamp is %d, not %d", timestamp, payload.Timestamp)
	case blobs > limit:
		return fmt.Errorf("%d blobs are more than %d", blobs, limit)
	}
	p.LatestExecutionPayloadHeader = *payload.Header(&p.spec.Preset)
	return nil
}

// randao is process_randao.
func (p *processor) randao(block *ssz.Block) error {
	epoch, reveal := p.Epoch(), block.Body.RandaoReveal
	mix := RandaoMix(p.State, epoch)
	for i, b := range sha256.Sum256(reveal[:]) {
		mix[i] ^= b
	}
	p.RandaoMixes.Set(uint64(epoch%p.spec.EPOCHS_PER_HISTORICAL_VECTOR), mix)
	return p.expectFrom(p.proposer(), SigningRoot(p.State, ssz.HashTreeRoot(epoch), common.DOMAIN_RANDAO, epoch), reveal, "the RANDAO reveal")
}

// eth1Data is process_eth1_data.
func (p *processor) eth1Data(block *ssz.Block) error {
	if err := p.Eth1DataVotes.Append(block.Body.Eth1Data); err != nil {
		return err
	}
	var votes ssz.Slot
	for _, vote := range p.Eth1DataVotes.All() {
		if vote == block.Body.Eth1Data {
			votes++
		}
	}
	if 2*votes > p.spec.FirstSlot(p.spec.EPOCHS_PER_ETH1_VOTING_PERIOD) {
		p.Eth1Data = block.Body.Eth1Data
	}
	return nil
}
