// Package network reads, generates, forks and writes network directories: config.yaml,
// genesis.ssz and genesis.json, with the validators' keys if they are known.
package network

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/core"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	configFile         = "config.yaml"
	stateFile          = "genesis.ssz"
	executionFile      = "genesis.json"
	mnemonicsFile      = "mnemonics.yaml"
	insecureKeysFile   = "insecure-keys.yaml"
	keystoresDir       = "keystores"
	validatorsRootFile = "genesis_validators_root.txt"
)

// Network is all that the nodes of one chain start from. Its fields are for reading: copy the
// state before changing it.
type Network struct {
	Spec *config.Spec
	// State is the anchor: a Majorum state, or a Fulu state if the fork comes later. Its slot is
	// above zero in a network that was forked from a running chain.
	State *state.State
	// Execution is the execution chain's genesis.
	Execution *core.Genesis
	// Notes tell the user where the network differs from the directory that it came from.
	Notes []string
	// Paused is how far the network's clock is behind the wall clock, as a devnet's is after a night.
	Paused time.Duration

	dir           string       // For messages; empty if generated.
	stored        *state.State // The Fulu state of genesis.ssz. The anchor's root depends on all of it.
	executionHash ssz.Root
	keys          keyring
}

// Load reads a network directory and checks that its files agree. Forks after Fulu that the files
// schedule are switched off in the result, and Notes says so.
func Load(dir string) (*Network, error) {
	n, err := readSettings(dir)
	if err != nil {
		return nil, err
	}
	if n.stored, err = n.readGenesisState(); err != nil {
		return nil, err
	}
	if err := n.checkRunnable(); err != nil {
		return nil, fmt.Errorf("%s: %w; `majorum fork --network %s --out NEW` makes a network that runs", dir, err, dir)
	}
	if n.Notes, err = switchOffLaterForks(n.Spec, n.Execution.Config); err != nil {
		return nil, err
	}
	n.Notes = append(n.Notes, trimBlobForks(n.Execution.Config, n.timeline(), n.stored.Slot, n.NeedsExecutionHistory())...)
	if err := n.Execution.Config.CheckConfigForkOrder(); err != nil {
		return nil, fmt.Errorf("%s: %w", n.path(executionFile), err)
	}
	return n, errors.Join(n.readPaused(), n.setAnchor())
}

// readSettings reads all of a directory but its state.
func readSettings(dir string) (*Network, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a directory: give one with %s, %s and %s, or make one with `majorum testnet --out DIR`",
			dir, configFile, stateFile, executionFile)
	}
	n := &Network{dir: dir}
	text, err := textfile.Read(n.path(configFile))
	if err != nil {
		return nil, n.explainMissing(err)
	}
	if n.Spec, err = config.Parse(text); err != nil {
		return nil, fmt.Errorf("%s: %w", n.path(configFile), err)
	}
	if text, err = textfile.Read(n.path(executionFile)); err != nil {
		return nil, n.explainMissing(err)
	}
	if n.Execution, n.executionHash, err = parseExecution(text); err != nil {
		return nil, fmt.Errorf("%s: %w", n.path(executionFile), err)
	}
	n.Execution = cloneExecution(n.Execution) // Gives it a blob schedule, if an empty one.
	if n.keys, err = readKeyring(dir); err != nil {
		return nil, err
	}
	return n, nil
}

// readGenesisState reads genesis.ssz, and checks it against the other files.
func (n *Network) readGenesisState() (*state.State, error) {
	encoded, err := os.ReadFile(n.path(stateFile))
	if err != nil {
		return nil, n.explainMissing(err)
	}
	genesis, err := state.Decode(n.Spec, encoded)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.path(stateFile), err)
	}
	if root, known, err := n.readValidatorsRoot(); err != nil {
		return nil, err
	} else if known && root != genesis.GenesisValidatorsRoot {
		return nil, fmt.Errorf("%s is a state of another network: its genesis validators root is %s, and %s has %s",
			n.path(stateFile), genesis.GenesisValidatorsRoot, validatorsRootFile, root)
	}
	if block := genesis.LatestExecutionPayloadHeader; uint64(block.BlockNumber) <= n.Execution.Number && block.BlockHash != n.executionHash {
		return nil, fmt.Errorf("%s does not match %s: its block is %s, and the state starts from %s; take both files from the same network, unchanged",
			n.path(executionFile), stateFile, n.executionHash, block.BlockHash)
	}
	return genesis, nil
}

func (n *Network) readValidatorsRoot() (root ssz.Root, known bool, err error) {
	text, err := textfile.Read(n.path(validatorsRootFile))
	if errors.Is(err, fs.ErrNotExist) {
		return root, false, nil
	} else if err != nil {
		return root, false, err
	}
	if root.UnmarshalText([]byte(strings.ToLower(strings.Trim(string(text), " \t\r\n\"")))) != nil {
		return root, false, fmt.Errorf("%s: expected 0x and 64 hex digits; mend or remove the file", n.path(validatorsRootFile))
	}
	return root, true, nil
}

// checkRunnable finds what only Fork can mend.
func (n *Network) checkRunnable() error {
	anchor, chain := n.stored.Slot, n.Execution.Config
	if fork := n.stored.Version; fork != ssz.Fulu {
		return fmt.Errorf("%s is a %s state, and a network starts from a fulu state", stateFile, fork)
	}
	if n.Spec.FULU_FORK_EPOCH > n.Spec.EpochOf(anchor) {
		return fmt.Errorf("%s is a fulu state of epoch %d, before FULU_FORK_EPOCH in %s", stateFile, n.Spec.EpochOf(anchor), configFile)
	}
	first := n.timeline().timeOf(anchor + 1)
	if built := uint64(n.stored.LatestExecutionPayloadHeader.Timestamp); built >= first {
		return fmt.Errorf("the execution block has the time %d, which is not before the first slot at %d", built, first)
	}
	osakaBy := first
	if !n.NeedsExecutionHistory() {
		osakaBy = n.Execution.Timestamp
		if missing := addSystemContracts(cloneExecution(n.Execution), n.Spec); len(missing) > 0 {
			return fmt.Errorf("%s lacks the contracts for %s", executionFile, strings.Join(missing, ", "))
		}
	}
	if chain.OsakaTime == nil || *chain.OsakaTime > osakaBy || chain.BlobScheduleConfig.Prague == nil {
		return fmt.Errorf("%s does not have Osaka active, with a blob schedule", executionFile)
	}
	return checkBlobLimits(chain, n.timeline(), anchor)
}

// ExecutionGenesisHash is the hash of the execution chain's first block.
func (n *Network) ExecutionGenesisHash() ssz.Root { return n.executionHash }

// NeedsExecutionHistory reports whether the anchor is past the execution genesis. Only an
// execution client that already holds the chain can then run the network.
func (n *Network) NeedsExecutionHistory() bool {
	return n.stored.LatestExecutionPayloadHeader.BlockHash != n.executionHash
}

// Start is the time at which the anchor's slot begins.
func (n *Network) Start() time.Time { return time.Unix(int64(n.timeline().timeOf(n.stored.Slot)), 0) }

func (n *Network) timeline() timeline { return timeline{n.Spec, n.stored.GenesisTime} }

func (n *Network) path(file string) string { return filepath.Join(n.dir, file) }

func (n *Network) explainMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; a network directory has %s, %s and %s", err, configFile, stateFile, executionFile)
	}
	return err
}
