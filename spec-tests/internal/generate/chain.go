package generate

import (
	"crypto/sha256"
	"maps"
	"slices"
	"sync"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// everyone is the number of validators, of whom quorum are exactly two thirds.
	everyone = 48
	quorum   = 32

	ether ssz.Gwei = 1e9
)

// chain is one branch: its blocks, and the state at its end.
type chain struct {
	*builder
	st *state.State
	// roots holds the block roots by slot.
	roots  map[ssz.Slot]ssz.Root
	blocks []*ssz.SignedBlock
}

// geneses saves drawing the same sync committee for each scenario.
var geneses sync.Map

// fuluGenesis has validators of 32 ETH with BLS withdrawal credentials.
func (b *builder) fuluGenesis(count int) *chain {
	type kind struct {
		preset string
		count  int
	}
	shared, _ := geneses.LoadOrStore(kind{b.Preset, count}, sync.OnceValue(func() *state.State {
		var validators []ssz.Validator
		for _, key := range bls.InsecurePublicKeys(count) {
			credentials := sha256.Sum256(key[:])
			credentials[0] = 0
			validators = append(validators, ssz.Validator{
				Pubkey: key, WithdrawalCredentials: credentials, EffectiveBalance: 32 * ether, ExitEpoch: config.Never, WithdrawableEpoch: config.Never,
			})
		}
		st := must(transition.Genesis(b.spec, validators, &ssz.ExecutionPayloadHeader{BlockHash: ssz.Root{0xe1}}))
		st.Root() // a hashed state may be shared
		return st
	}))
	st := shared.(func() *state.State)().Copy()
	st.Spec = b.spec
	return &chain{builder: b, st: st, roots: map[ssz.Slot]ssz.Root{0: st.LatestBlockRoot()}}
}

// genesisOf starts a Majorum network.
func (b *builder) genesisOf(count int) *chain {
	c := b.fuluGenesis(count)
	check(transition.UpgradeAnchor(c.st))
	c.roots[0] = c.st.LatestBlockRoot()
	return c
}

func (b *builder) genesis() *chain { return b.genesisOf(everyone) }

func (c *chain) branch() *chain {
	return &chain{c.builder, c.st.Copy(), maps.Clone(c.roots), slices.Clone(c.blocks)}
}

// at advances the state through empty slots.
func (c *chain) at(slot ssz.Slot) *chain {
	if slot != c.st.Slot {
		check(transition.ProcessSlots(c.st, slot))
	}
	return c
}

// root is that of the block of a slot, or of the last one before it.
func (c *chain) root(slot ssz.Slot) ssz.Root {
	for ; c.roots[slot] == (ssz.Root{}); slot-- {
	}
	return c.roots[slot]
}

// cp is the paper's checkpoint (block, slot), with the block given by its slot.
func (c *chain) cp(block, slot ssz.Slot) ssz.Checkpoint {
	return ssz.Checkpoint{Slot: slot, Root: c.root(block)}
}

// recorded is cp as the state holds it.
func (c *chain) recorded(block, slot ssz.Slot) ssz.JustifiedCheckpoint {
	return ssz.JustifiedCheckpoint{Slot: slot, Root: c.roots[block], BlockSlot: block}
}

func (c *chain) proposer() ssz.ValidatorIndex { return must(transition.Proposer(c.st, c.st.Slot)) }

func (c *chain) editValidator(i ssz.ValidatorIndex, edit func(*ssz.Validator)) *chain {
	editValidator(c.st, i, edit)
	return c
}

func editValidator(st *state.State, i ssz.ValidatorIndex, edit func(*ssz.Validator)) {
	v := st.Validator(i)
	edit(&v)
	st.SetValidator(i, v)
}

func (c *chain) sign(signer ssz.ValidatorIndex, object ssz.Root, domain ssz.DomainType) ssz.BLSSignature {
	return bls.InsecureKey(uint64(signer)).Sign(transition.SigningRoot(c.st, object, domain, c.st.Epoch()))
}

// draft returns a block for the state's slot that lacks only its state root.
func (c *chain) draft(aggregates ...ssz.Aggregate) *ssz.Block {
	st := c.st
	block := &ssz.Block{Slot: st.Slot, ProposerIndex: c.proposer(), ParentRoot: st.LatestBlockRoot()}
	block.Body = ssz.Body{
		Fork: st.Version, KeepsAttesterSlashings: st.Version == ssz.Majorum && c.spec.SlashAcrossFork, Eth1Data: st.Eth1Data, Aggregates: aggregates,
		RandaoReveal:  c.sign(block.ProposerIndex, ssz.HashTreeRoot(st.Epoch()), common.DOMAIN_RANDAO),
		SyncAggregate: ssz.SyncAggregate{SyncCommitteeBits: make([]byte, c.spec.SYNC_COMMITTEE_SIZE/8), SyncCommitteeSignature: infinity},
		ExecutionPayload: ssz.ExecutionPayload{
			ParentHash: st.LatestExecutionPayloadHeader.BlockHash, BlockHash: sha256.Sum256(block.ParentRoot[:]),
			PrevRandao: transition.RandaoMix(st, st.Epoch()), Timestamp: common.Timestamp(st.Slot) * c.spec.SECONDS_PER_SLOT,
			Withdrawals: must(transition.ExpectedWithdrawals(st)),
		},
	}
	if n := st.JustifiedCheckpoints.Len(); n > 0 {
		justified := st.JustifiedCheckpoints.At(uint64(n - 1)).Checkpoint()
		block.Body.Justified, block.Body.Confirmed = justified, justified.Root
	}
	return block
}

var infinity = ssz.BLSSignature{0xc0}

func (c *chain) signBlock(block *ssz.Block) *ssz.SignedBlock {
	root := ssz.HashTreeRoot(c.spec.Wrap(block))
	return &ssz.SignedBlock{Message: *block, Signature: c.sign(block.ProposerIndex, root, common.DOMAIN_BEACON_PROPOSER)}
}

// add gives a draft its state root and its signature, and makes it the end of the chain.
// Its signatures are checked when the case is run.
func (c *chain) add(block *ssz.Block) *chain {
	check(transition.ProcessBlock(c.st, block, transition.Options{SkipSignatures: true}))
	block.StateRoot = c.st.Root()
	c.blocks, c.roots[block.Slot] = append(c.blocks, c.signBlock(block)), c.st.LatestBlockRoot()
	return c
}

func (c *chain) propose(slot ssz.Slot, aggregates ...ssz.Aggregate) *chain {
	return c.add(c.at(slot).draft(aggregates...))
}

// steady adds the blocks up to a slot. Each carries the steady votes of the first validators in the slot before.
func (c *chain) steady(last ssz.Slot, voters int) *chain {
	for slot := c.st.Slot + 1; slot <= last; slot++ {
		if slot == 1 {
			c.propose(1)
		} else {
			c.propose(slot, c.votes(c.steadyVote(slot-1), 0, voters))
		}
	}
	return c
}

func (c *chain) last() *ssz.SignedBlock { return c.blocks[len(c.blocks)-1] }
