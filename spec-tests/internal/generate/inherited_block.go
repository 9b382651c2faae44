package generate

import (
	"github.com/majorum-consensus/majorum/ssz"
)

// Fulu's rules for the header and the payload, on Majorum's states and blocks.

func refusedHeader(words string, edit func(*chain, *ssz.Block)) func(*builder) {
	return func(b *builder) {
		c := b.slotFive()
		block := c.draft()
		edit(c, block)
		c.input("block", ssz.Encode(c.spec.Wrap(block))).refused(words)
	}
}

var headerCases = cases{
	"header": func(b *builder) {
		c := b.slotFive()
		block := c.draft(c.votes(c.steadyVote(4), 0, everyone))
		c.input("block", ssz.Encode(c.spec.Wrap(block))).gives(func(o outcome) {
			o.LatestBlockHeader = ssz.BeaconBlockHeader{
				Slot: 5, ProposerIndex: c.proposer(), ParentRoot: c.root(4), BodyRoot: ssz.HashTreeRoot(c.spec.Wrap(&block.Body)),
			}
		})
	},
	"invalid_slot":     refusedHeader("the block has slot", func(_ *chain, block *ssz.Block) { block.Slot++ }),
	"invalid_proposer": refusedHeader("the proposer is", func(_ *chain, block *ssz.Block) { block.ProposerIndex ^= 1 }),
	"invalid_parent":   refusedHeader("the parent is", func(c *chain, block *ssz.Block) { block.ParentRoot = c.root(3) }),
	"invalid_slashed_proposer": refusedHeader("is slashed", func(c *chain, block *ssz.Block) {
		c.editValidator(block.ProposerIndex, markSlashed)
	}),
	"invalid_second_block_of_a_slot": refusedHeader("is not after", func(c *chain, block *ssz.Block) {
		c.st.LatestBlockHeader.Slot = 5
		block.ParentRoot = c.st.LatestBlockRoot()
	}),
}

func (c *chain) executing(body *ssz.Body, engineAccepts bool) *chain {
	c.yaml("execution", map[string]bool{"execution_valid": engineAccepts})
	return c.input("body", ssz.Encode(c.spec.Wrap(body)))
}

func refusedPayload(words string, edit func(*ssz.Body)) func(*builder) {
	return func(b *builder) {
		c := b.slotFive()
		body := &c.draft().Body
		edit(body)
		c.executing(body, true).refused(words)
	}
}

var payloadCases = cases{
	"nine_blobs": func(b *builder) {
		c := b.slotFive()
		body := &c.draft().Body
		body.BlobKZGCommitments = make([]ssz.KZGCommitment, 9)
		c.executing(body, true).gives(func(o outcome) { o.LatestExecutionPayloadHeader = *body.ExecutionPayload.Header(&c.spec.Preset) })
	},
	"invalid_ten_blobs":   refusedPayload("blobs are more", func(body *ssz.Body) { body.BlobKZGCommitments = make([]ssz.KZGCommitment, 10) }),
	"invalid_parent_hash": refusedPayload("parent hash", func(body *ssz.Body) { body.ExecutionPayload.ParentHash = elsewhere }),
	"invalid_prev_randao": refusedPayload("prev_randao", func(body *ssz.Body) { body.ExecutionPayload.PrevRandao = elsewhere }),
	"invalid_timestamp":   refusedPayload("timestamp", func(body *ssz.Body) { body.ExecutionPayload.Timestamp++ }),
	"invalid_execution": func(b *builder) {
		c := b.slotFive()
		c.executing(&c.draft().Body, false).refused("execution client")
	},
}

// withdrawing gives validator 7 one ETH to withdraw, and writes a payload with these amounts for it.
func (b *builder) withdrawing(amounts ...ssz.Gwei) *chain {
	c := b.genesis().at(1).editValidator(7, func(v *ssz.Validator) { v.WithdrawalCredentials = ssz.Root{0: 1, 12: 0xaa} })
	c.st.Balances.Set(7, 33*ether)
	var payload ssz.ExecutionPayload
	for _, amount := range amounts {
		payload.Withdrawals = append(payload.Withdrawals, ssz.Withdrawal{ValidatorIndex: 7, Address: ssz.Address{0xaa}, Amount: amount})
	}
	return c.input("execution_payload", ssz.Encode(c.spec.Wrap(&payload)))
}

var withdrawalCases = cases{
	"excess_balance": func(b *builder) {
		b.withdrawing(ether).gives(func(o outcome) {
			o.loses(7, ether)
			o.NextWithdrawalIndex, o.NextWithdrawalValidatorIndex = 1, 16
		})
	},
	"invalid_amount":  func(b *builder) { b.withdrawing(2 * ether).refused("that are due") },
	"invalid_missing": func(b *builder) { b.withdrawing().refused("that are due") },
}
