package network

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"
	zrnt "github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/internal/eip55"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// parseExecution reads a genesis.json, and returns the hash of its block too.
func parseExecution(text []byte) (*core.Genesis, ssz.Root, error) {
	genesis, err := textfile.JSON[core.Genesis](text)
	if err != nil {
		return nil, ssz.Root{}, fmt.Errorf("%w; it must be a genesis in geth's format", err)
	}
	if genesis.Config == nil || genesis.Config.ChainID == nil {
		return nil, ssz.Root{}, errors.New(`no "config" with a "chainId"; it must be a genesis in geth's format`)
	}
	// The block's hash vouches for the other addresses.
	var typed struct {
		Config struct{ DepositContractAddress string }
	}
	_ = json.Unmarshal(textfile.Decode(text), &typed) // it has decoded above
	if err := eip55.Check(typed.Config.DepositContractAddress); err != nil {
		return nil, ssz.Root{}, fmt.Errorf("config.depositContractAddress: %w", err)
	}
	// geth panics on these while it computes the block.
	for address, account := range genesis.Alloc {
		if account.Balance == nil || account.Balance.Sign() < 0 {
			return nil, ssz.Root{}, fmt.Errorf("the balance of %s is missing or negative", address)
		}
	}
	if genesis.Difficulty.Sign() < 0 || genesis.BaseFee != nil && genesis.BaseFee.Sign() < 0 {
		return nil, ssz.Root{}, errors.New("the difficulty or the base fee is negative")
	}
	if genesis.IsUBT() {
		return nil, ssz.Root{}, errors.New("its state is a binary trie, which Osaka does not have")
	}
	return genesis, ssz.Root(genesis.ToBlock().Hash()), nil
}

// encodeExecution writes a genesis.json that clients other than this release of geth take too:
// they refuse nulls, and want Osaka's entry in the blob schedule.
func encodeExecution(genesis *core.Genesis) ([]byte, error) {
	type object = map[string]json.RawMessage
	var file, chain, schedule object
	text, err := json.Marshal(genesis)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(json.Unmarshal(text, &file), json.Unmarshal(file["config"], &chain), json.Unmarshal(chain["blobSchedule"], &schedule)); err != nil {
		return nil, err
	}
	maps.DeleteFunc(file, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	schedule["osaka"] = schedule["prague"]
	chain["terminalTotalDifficultyPassed"] = json.RawMessage("true")
	if chain["blobSchedule"], err = json.Marshal(schedule); err != nil {
		return nil, err
	}
	if file["config"], err = json.Marshal(chain); err != nil {
		return nil, err
	}
	text, err = json.MarshalIndent(file, "", "  ")
	return append(text, '\n'), err
}

// cloneExecution copies as much as this package changes: accounts are replaced whole, and fork
// times and blob settings by new pointers.
func cloneExecution(genesis *core.Genesis) *core.Genesis {
	clone, chain, schedule := *genesis, *genesis.Config, params.BlobScheduleConfig{}
	if chain.BlobScheduleConfig != nil {
		schedule = *chain.BlobScheduleConfig
	}
	clone.Config, chain.BlobScheduleConfig, clone.Alloc = &chain, &schedule, types.GenesisAlloc{}
	maps.Copy(clone.Alloc, genesis.Alloc)
	return &clone
}

// startAtOsaka makes genesis the first block of a chain that has had every fork up to Osaka.
func startAtOsaka(genesis *core.Genesis) {
	chain := genesis.Config
	for _, block := range []**big.Int{
		&chain.HomesteadBlock, &chain.EIP150Block, &chain.EIP155Block, &chain.EIP158Block, &chain.ByzantiumBlock,
		&chain.ConstantinopleBlock, &chain.PetersburgBlock, &chain.IstanbulBlock, &chain.BerlinBlock, &chain.LondonBlock,
		&chain.MergeNetsplitBlock, &chain.TerminalTotalDifficulty,
	} {
		*block = new(big.Int)
	}
	chain.DAOForkBlock, chain.MuirGlacierBlock, chain.ArrowGlacierBlock, chain.GrayGlacierBlock = nil, nil, nil, nil
	chain.DAOForkSupport, chain.Ethash, chain.Clique = false, nil, nil
	for _, fork := range forksToOsaka(chain) {
		*fork = new(uint64)
	}
	genesis.Number, genesis.Difficulty = 0, new(big.Int)
	if len(genesis.ExtraData) > zrnt.MAX_EXTRA_DATA_BYTES {
		genesis.ExtraData = nil
	}
}

// addSystemContracts deploys those that genesis lacks, and returns their names.
func addSystemContracts(genesis *core.Genesis, spec *config.Spec) (added []string) {
	genesis.Config.DepositContractAddress = common.Address(spec.DEPOSIT_CONTRACT_ADDRESS)
	code := func(code []byte) func() types.Account {
		return func() types.Account { return types.Account{Nonce: 1, Code: code} }
	}
	for _, contract := range []struct {
		name    string
		address common.Address
		account func() types.Account
	}{
		{"deposits", genesis.Config.DepositContractAddress, depositContract},
		{"beacon roots", params.BeaconRootsAddress, code(params.BeaconRootsCode)},
		{"block hashes", params.HistoryStorageAddress, code(params.HistoryStorageCode)},
		{"withdrawal requests", params.WithdrawalQueueAddress, code(params.WithdrawalQueueCode)},
		{"consolidation requests", params.ConsolidationQueueAddress, code(params.ConsolidationQueueCode)},
	} {
		if len(genesis.Alloc[contract.address].Code) == 0 {
			account := contract.account()
			account.Balance = new(big.Int)
			genesis.Alloc[contract.address] = account
			added = append(added, contract.name)
		}
	}
	return added
}

// depositContract is mainnet's, without deposits, as geth has it in Hoodi's genesis.
func depositContract() types.Account {
	return core.DefaultHoodiGenesisBlock().Alloc[params.HoodiChainConfig.DepositContractAddress]
}

// fund gives an account a million ether, unless it has more.
func fund(genesis *core.Genesis, address common.Address) {
	account, million := genesis.Alloc[address], new(big.Int).Mul(big.NewInt(1e6), big.NewInt(params.Ether))
	if account.Balance == nil || account.Balance.Cmp(million) < 0 {
		account.Balance = million
	}
	genesis.Alloc[address] = account
}

// payloadHeader describes the block of an Osaka genesis as the beacon state does.
func payloadHeader(spec *config.Spec, genesis *core.Genesis) *ssz.ExecutionPayloadHeader {
	block := genesis.ToBlock().Header()
	payload := ssz.ExecutionPayload{
		ParentHash:    ssz.Root(block.ParentHash),
		FeeRecipient:  ssz.Address(block.Coinbase),
		StateRoot:     ssz.Root(block.Root),
		ReceiptsRoot:  ssz.Root(block.ReceiptHash),
		PrevRandao:    ssz.Root(block.MixDigest),
		GasLimit:      view.Uint64View(block.GasLimit),
		GasUsed:       view.Uint64View(block.GasUsed),
		Timestamp:     zrnt.Timestamp(block.Time),
		ExtraData:     block.Extra,
		BaseFeePerGas: view.Uint256View(*uint256.MustFromBig(block.BaseFee)), // JSON decoding has bounded it.
		BlockHash:     ssz.Root(block.Hash()),
		BlobGasUsed:   view.Uint64View(*block.BlobGasUsed),
		ExcessBlobGas: view.Uint64View(*block.ExcessBlobGas),
	}
	return payload.Header(&spec.Preset)
}
