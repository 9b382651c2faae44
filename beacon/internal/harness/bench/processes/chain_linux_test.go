package processes

import (
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/OffchainLabs/go-bitfield"
	gethcommon "github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	slotTime     = 12 * time.Second
	absent       = 0.05
	transactions = 32
	calldata     = 3000
)

// fuluChain is a Fulu network of the mainnet preset, whose every slot has a full block.
type fuluChain struct {
	*rig.Network
	b      *testing.B
	dir    string
	blocks []rig.Block // by slot
	keys   []*bls.SecretKey
	random *rand.Rand
	nonce  uint64
}

func newFuluChain(b *testing.B, validators int, slots ssz.Slot) *fuluChain {
	c := &fuluChain{b: b, dir: filepath.Join(b.TempDir(), "network"), random: rand.New(rand.NewPCG(1, 2))}
	c.Network = rig.New(b, network.Options{
		Validators: 1 << 15, Preset: "mainnet", SlotTime: slotTime, ForkEpoch: 1 << 20, Start: time.Now().Add(-time.Duration(slots) * slotTime),
	})
	check(b, c.Write(c.dir))
	genesis, err := measure.UnevenGenesis(c.Spec, validators, &c.State.LatestExecutionPayloadHeader, c.random)
	check(b, err)
	genesis.GenesisTime, c.State, c.BuildTime = c.State.GenesisTime, genesis, 30*time.Millisecond
	c.Rehash()
	check(b, measure.WarmKeys(genesis))
	check(b, os.WriteFile(filepath.Join(c.dir, "genesis.ssz"), genesis.Encode(), 0o644))
	check(b, os.WriteFile(filepath.Join(c.dir, "genesis_validators_root.txt"), []byte(genesis.GenesisValidatorsRoot.String()), 0o644))
	for i := range uint64(validators) {
		c.keys = append(c.keys, bls.InsecureKey(i))
	}
	c.blocks = []rig.Block{{Root: c.Genesis.Root}}
	for slot := ssz.Slot(1); slot <= slots; slot++ {
		c.sendTransactions()
		c.blocks = append(c.blocks, c.Build(c.blocks[slot-1].Root, slot, func(body *ssz.Body) { c.fill(body, c.StateAt(c.blocks[slot-1].Root, slot)) }))
	}
	return c
}

func (c *fuluChain) after(slot ssz.Slot) *state.State { return c.StateAt(c.blocks[slot].Root, slot) }

func (c *fuluChain) sendTransactions() {
	chainID, key := c.Execution.Config.ChainID, c.FundedAccount()
	for range transactions {
		data := make([]byte, calldata)
		for i := range data {
			data[i] = byte(c.random.Uint32())
		}
		tx, err := types.SignNewTx(key, types.LatestSignerForChainID(chainID), &types.DynamicFeeTx{
			ChainID: chainID, Nonce: c.nonce, To: &gethcommon.Address{1}, Data: data, Gas: 200_000, GasTipCap: big.NewInt(params.GWei), GasFeeCap: big.NewInt(10 * params.GWei),
		})
		check(c.b, err)
		raw, err := tx.MarshalBinary()
		check(c.b, err)
		check(c.b, c.Geth.AddTransaction(raw))
		c.nonce++
	}
}

// fill gives a block the sync aggregate, and as many attestations as it may have: one for each of the last slots.
func (c *fuluChain) fill(body *ssz.Body, pre *state.State) {
	for back := range min(pre.Slot, ssz.Slot(c.Spec.MAX_ATTESTATIONS_ELECTRA)) {
		body.Attestations = append(body.Attestations, c.attestation(pre, pre.Slot-1-back))
	}
	var signers []ssz.ValidatorIndex
	for seat, key := range pre.CurrentSyncCommittee.Pubkeys.All() {
		if member, _ := pre.IndexOf(key); c.random.Float64() >= absent {
			body.SyncAggregate.SyncCommitteeBits.SetBit(seat, true)
			signers = append(signers, member)
		}
	}
	body.SyncAggregate.SyncCommitteeSignature = c.Sign(c.blocks[pre.Slot-1].Root, common.DOMAIN_SYNC_COMMITTEE, pre.Slot-1, signers...)
}

// attestation is that of all the committees of a slot, with others absent each time.
func (c *fuluChain) attestation(pre *state.State, slot ssz.Slot) ssz.Attestation {
	epoch, committees := c.Spec.EpochOf(slot), transition.Committees(pre, slot)
	a := ssz.Attestation{CommitteeBits: make([]byte, c.Spec.MAX_COMMITTEES_PER_SLOT/8), Data: ssz.AttestationData{
		Slot: slot, BeaconBlockRoot: c.blocks[slot].Root, Source: pre.CurrentJustifiedCheckpoint,
		Target: ssz.EpochCheckpoint{Epoch: epoch, Root: c.blocks[c.Spec.FirstSlot(epoch)].Root},
	}}
	if epoch < pre.Epoch() {
		a.Data.Source = pre.PreviousJustifiedCheckpoint
	}
	for index := range committees {
		a.CommitteeBits.SetBit(uint64(index), true)
	}
	members := slices.Concat(committees...)
	bits, keys := bitfield.NewBitlist(uint64(len(members))), make([]*bls.SecretKey, 0, len(members))
	for seat, member := range members {
		if c.random.Float64() >= absent {
			bits.SetBitAt(uint64(seat), true)
			keys = append(keys, c.keys[member])
		}
	}
	sum, err := bls.SumSecretKeys(keys)
	check(c.b, err)
	a.AggregationBits = []byte(bits)
	a.Signature = sum.Sign(transition.SigningRoot(pre, ssz.HashTreeRoot(&a.Data), common.DOMAIN_BEACON_ATTESTER, epoch))
	return a
}
