package network

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	maxValidators  = 1 << 21
	fundedAccounts = 10
	// chainID spells MAJ, as do the last three bytes of the fork versions.
	chainID = 0x4d414a
)

// Options describe a new network. A zero field takes its default.
type Options struct {
	// Validators is 64 by default, and at most 2^21. Each has 32 ETH.
	Validators uint64
	// Preset is "minimal", the default, or "mainnet".
	Preset string
	// Start is the genesis time; now by default. Retime moves it cheaply.
	Start time.Time
	// SlotTime is 2 s by default.
	SlotTime time.Duration
	// Kappa is the confirmation depth in slots.
	Kappa            ssz.Slot
	FinalizeBySource bool
	// ForkEpoch is Majorum's first epoch. Up to it the network runs Fulu.
	ForkEpoch ssz.Epoch
	// InsecureKeys takes consecutive numbers as secret keys, which cost a thousandth of a
	// mnemonic's. Above 16,384 validators it is always on. The mnemonic is a published one too.
	InsecureKeys bool
	// Progress is told how many keys are derived.
	Progress func(done, total int)
}

// Generate makes a new network. The validators' keys and ten funded accounts come from the
// published test mnemonic, and every validator withdraws to the first of those accounts.
func Generate(ctx context.Context, options Options) (*Network, error) {
	count := cmp.Or(options.Validators, 64)
	if count > maxValidators {
		return nil, fmt.Errorf("%d validators are more than the limit of %d", count, maxValidators)
	}
	spec, err := newSpec(options, count)
	if err != nil {
		return nil, err
	}
	n := &Network{Spec: spec, Execution: newExecution(spec), keys: newKeyring(count, options.InsecureKeys)}
	var accounts [fundedAccounts]common.Address
	for i := range accounts {
		if accounts[i], err = testAccount(uint32(i)); err != nil {
			return nil, err
		}
		fund(n.Execution, accounts[i])
	}
	publicKeys, err := n.keys.publicKeys(ctx, options.Progress)
	if err != nil {
		return nil, err
	}
	start := cmp.Or(options.Start, time.Now())
	n.Execution.Timestamp = uint64(max(start.Unix(), 0))
	header := payloadHeader(spec, n.Execution)
	n.executionHash = header.BlockHash
	if n.stored, err = genesisState(spec, publicKeys, ssz.Address(accounts[0]), header); err != nil {
		return nil, err
	}
	if err := n.retime(Timing{Start: start}); err != nil {
		return nil, err
	}
	return n, n.setAnchor()
}

func newSpec(options Options, validators uint64) (*config.Spec, error) {
	var spec *config.Spec
	switch strings.ToLower(options.Preset) {
	case "", "minimal":
		spec = config.Minimal()
	case "mainnet":
		spec = config.Mainnet()
	default:
		return nil, fmt.Errorf("the preset must be minimal or mainnet, not %q", options.Preset)
	}
	settings := []config.Setting{
		{Key: "CONFIG_NAME", Value: "majorum-testnet"},
		{Key: "MIN_GENESIS_ACTIVE_VALIDATOR_COUNT", Value: strconv.FormatUint(validators, 10)},
		{Key: "TERMINAL_TOTAL_DIFFICULTY", Value: "0"},
		{Key: "DEPOSIT_CHAIN_ID", Value: strconv.Itoa(chainID)},
		{Key: "DEPOSIT_NETWORK_ID", Value: strconv.Itoa(chainID)},
		{Key: "DEPOSIT_CONTRACT_ADDRESS", Value: params.MainnetChainConfig.DepositContractAddress.Hex()},
	}
	for i, fork := range []string{"GENESIS", "ALTAIR", "BELLATRIX", "CAPELLA", "DENEB", "ELECTRA", "FULU", "MAJORUM"} {
		settings = append(settings, config.Setting{Key: fork + "_FORK_VERSION", Value: fmt.Sprintf("0x%d0%06x", i+1, chainID)})
	}
	for _, setting := range settings {
		if err := spec.Set(setting.Key, setting.Value); err != nil {
			return nil, err
		}
	}
	spec.MajorumForkEpoch, spec.FinalizeBySource = options.ForkEpoch, options.FinalizeBySource
	spec.RewardUsefulVotes, spec.SlashAcrossFork = true, options.ForkEpoch > 0
	spec.ConfirmationDepth = cmp.Or(options.Kappa, spec.ConfirmationDepth)
	return spec, setSlotTime(spec, cmp.Or(options.SlotTime, 2*time.Second))
}

func newExecution(spec *config.Spec) *core.Genesis {
	genesis := cloneExecution(&core.Genesis{Config: &params.ChainConfig{ChainID: big.NewInt(chainID)}, GasLimit: 60_000_000})
	startAtOsaka(genesis)
	addBlobSchedule(genesis.Config)
	addSystemContracts(genesis, spec)
	return genesis
}
