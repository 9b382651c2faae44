package network

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// ForkOptions say what Fork starts from and what it replaces.
type ForkOptions struct {
	// StateFile is an SSZ state to start from in place of the directory's genesis.ssz.
	StateFile string
	// StateURL is a Beacon API whose finalized state to start from, or the full URL of a state.
	StateURL string
	// TakeOver gives every validator a published key, which the network then comes with.
	TakeOver bool
	// InsecureKeys is as in Options, for TakeOver.
	InsecureKeys bool
	// KeepExecution goes on from the state's execution block, which the user's own execution
	// client must hold. Without it a new execution chain starts, from genesis.json's accounts.
	KeepExecution bool
	// Delay is the time from the end of Fork's work to the anchor's slot.
	Delay time.Duration
	// SlotTime replaces the source's, unless it is zero.
	SlotTime time.Duration
	// Progress is told how many keys are derived.
	Progress func(done, total int)
}

// Fork turns an ordinary network directory, with a Deneb or later state, into a network that runs
// Majorum from that state on. Its Notes list what was changed. The directory is only read.
func Fork(ctx context.Context, dir string, options ForkOptions) (*Network, error) {
	if options.StateFile != "" && options.StateURL != "" {
		return nil, errors.New("give a state file or a state URL, not both")
	}
	n, err := readSettings(dir)
	if err != nil {
		return nil, err
	}
	if err := setSlotTime(n.Spec.Clone(), options.SlotTime); err != nil {
		return nil, err
	}
	genesisTime, err := n.readSource(ctx, options)
	if err != nil {
		return nil, err
	}
	// A devnet runs a retimed copy of its directory, whose execution forks keep their slots.
	if !options.KeepExecution {
		moveForks(n.Execution.Config, n.stored.Slot, timeline{n.Spec, genesisTime}, n.timeline())
	}
	if err := n.forkBeaconChain(); err != nil {
		return nil, err
	}
	if options.TakeOver {
		if err := n.takeOver(ctx, options); err != nil {
			return nil, err
		}
	}
	if err := n.forkExecutionChain(options); err != nil {
		return nil, err
	}

	start := time.Now().Add(options.Delay)
	if !options.KeepExecution {
		n.Execution.Timestamp = uint64(max(start.Unix(), 0))
		n.startAtExecutionGenesis()
		n.note("started a new execution chain at block %s, with the accounts of the source's %s", n.executionHash, executionFile)
	}
	if err := n.retime(Timing{Start: start, SlotTime: options.SlotTime}); err != nil {
		return nil, err
	}
	n.note("moved the genesis time, so that slot %d begins at %s, with slots of %s", n.stored.Slot, n.Start().UTC().Format(time.RFC3339), n.Spec.SlotTime())
	if err := errors.Join(n.checkRunnable(), n.Execution.Config.CheckConfigForkOrder()); err != nil {
		return nil, fmt.Errorf("%s cannot be forked: %w", dir, err)
	}
	return n, n.setAnchor()
}

// readSource sets the state to fork. It returns the genesis time that genesis.json's forks count from.
func (n *Network) readSource(ctx context.Context, options ForkOptions) (genesisTime uint64, err error) {
	if options.StateFile == "" && options.StateURL == "" {
		if n.stored, err = n.readGenesisState(); errors.Is(err, fs.ErrNotExist) {
			return 0, fmt.Errorf("%s is missing: give a state with --state FILE or --state-url URL", n.path(stateFile))
		} else if err != nil {
			return 0, err
		}
		return n.stored.GenesisTime, nil
	}

	encoded, source := []byte(nil), options.StateFile
	if options.StateURL != "" {
		encoded, source, err = downloadState(ctx, options.StateURL)
	} else {
		encoded, err = os.ReadFile(source)
	}
	if err != nil {
		return 0, err
	}
	if n.stored, err = state.Decode(n.Spec, encoded); err != nil {
		return 0, fmt.Errorf("%s: %w", source, err)
	}
	n.note("took the state of slot %d from %s", n.stored.Slot, source)
	return n.checkIdentity(n.stored, source)
}

// checkIdentity compares a state from elsewhere with what the directory knows of its network.
func (n *Network) checkIdentity(st *state.State, source string) (genesisTime uint64, err error) {
	root, known, err := n.readValidatorsRoot()
	if err != nil {
		return 0, err
	}
	genesisTime = st.GenesisTime
	// The genesis state of a network that began before Deneb is one that we cannot read.
	if n.Spec.DENEB_FORK_EPOCH == 0 {
		if genesis, err := n.readGenesisState(); err == nil {
			genesisTime, root, known = genesis.GenesisTime, genesis.GenesisValidatorsRoot, true
		} else if !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
	}
	if known && root != st.GenesisValidatorsRoot {
		return 0, fmt.Errorf("%s is a state of another network: its genesis validators root is %s, and that of %s is %s",
			source, st.GenesisValidatorsRoot, n.dir, root)
	}
	return genesisTime, nil
}

func (n *Network) forkBeaconChain() error {
	from := n.stored.Version
	epoch, version := n.Spec.EpochOf(n.stored.Slot), n.unusedVersion()
	n.Spec.ELECTRA_FORK_EPOCH, n.Spec.FULU_FORK_EPOCH = min(n.Spec.ELECTRA_FORK_EPOCH, epoch), min(n.Spec.FULU_FORK_EPOCH, epoch)
	if err := toFulu(n.stored); err != nil {
		return fmt.Errorf("upgrade the %s state: %w", from, err)
	}
	if from < ssz.Fulu {
		n.note("upgraded the state from %s to fulu, keeping %d validators with their balances and queues", from, n.stored.ValidatorCount())
	} else {
		n.note("kept the %s state's %d validators with their balances and queues", from, n.stored.ValidatorCount())
	}
	n.Spec.MajorumForkVersion, n.Spec.MajorumForkEpoch = version, epoch
	n.Spec.RewardUsefulVotes = true
	n.note("scheduled Majorum from epoch %d on, with the new fork version %s", epoch, version)

	// Exits and credential changes are signed under old fork versions, so a new one does not part them.
	n.stored.GenesisValidatorsRoot = sha256.Sum256(slices.Concat(n.stored.GenesisValidatorsRoot[:], version[:]))
	n.note("set the genesis validators root to %s, so that exits and credential changes do not count on both chains either", n.stored.GenesisValidatorsRoot)
	if dropped := closeDepositBridge(n.stored); dropped > 0 {
		n.note("dropped %d deposits that were voted for but not yet included, since blocks no longer carry them", dropped)
	}
	reanchor(n.stored)

	notes, err := switchOffLaterForks(n.Spec, n.Execution.Config)
	n.Notes = append(n.Notes, notes...)
	return err
}

// unusedVersion avoids the source's own Majorum version too, be it stated or the default.
func (n *Network) unusedVersion() ssz.Version {
	used := []string{n.stored.Fork.PreviousVersion.String(), n.stored.Fork.CurrentVersion.String()}
	for _, setting := range n.Spec.Settings() {
		used = append(used, strings.ToLower(setting.Value))
	}
	version := ssz.Version{0x4d, n.stored.GenesisValidatorsRoot[0], n.stored.GenesisValidatorsRoot[1], n.stored.GenesisValidatorsRoot[2]}
	for slices.Contains(used, version.String()) {
		binary.BigEndian.PutUint32(version[:], binary.BigEndian.Uint32(version[:])+1)
	}
	return version
}

func (n *Network) takeOver(ctx context.Context, options ForkOptions) error {
	n.keys = newKeyring(n.stored.ValidatorCount(), options.InsecureKeys)
	publicKeys, err := n.keys.publicKeys(ctx, options.Progress)
	if err != nil {
		return err
	}
	if err := replaceKeys(n.stored, publicKeys); err != nil {
		return err
	}
	n.note("replaced the keys of all %d validators by those of %s, which are published: keep nothing of value there", len(publicKeys), n.keys.file())
	return nil
}

func (n *Network) forkExecutionChain(options ForkOptions) error {
	chain, anchor := n.Execution.Config, n.stored.Slot
	if addBlobSchedule(chain) {
		n.note("added a blob schedule to %s", executionFile)
	}
	now := n.timeline().timeOf(anchor)
	if options.KeepExecution {
		if !n.NeedsExecutionHistory() {
			return errors.New("the state is at the execution genesis, so there is no execution chain to keep: leave out --keep-execution")
		}
		n.keepExecutionChain(now)
	} else {
		if chain.OsakaTime == nil || *chain.OsakaTime > now {
			n.note("activated every execution fork up to Osaka at genesis")
		}
		startAtOsaka(n.Execution)
		n.Execution.GasLimit = max(n.Execution.GasLimit, uint64(n.stored.LatestExecutionPayloadHeader.GasLimit))
		if added := addSystemContracts(n.Execution, n.Spec); len(added) > 0 {
			n.note("deployed the contracts for %s", strings.Join(added, ", "))
		}
		if n.FundedAccount() == nil && options.TakeOver {
			account, err := testAccount(0)
			if err != nil {
				return err
			}
			fund(n.Execution, account)
			n.note("funded %s, the first account of the published test mnemonic", account)
		}
	}
	n.Notes = append(n.Notes, trimBlobForks(chain, n.timeline(), anchor, options.KeepExecution)...)
	if mismatch := checkBlobLimits(chain, n.timeline(), anchor); mismatch != nil {
		adoptBlobLimits(chain, n.timeline(), anchor)
		n.note("rewrote BLOB_SCHEDULE after %s: %s", executionFile, mismatch)
	}
	return nil
}

// keepExecutionChain activates the forks that the chain still lacks with its next block.
func (n *Network) keepExecutionChain(anchorTime uint64) {
	block := n.stored.LatestExecutionPayloadHeader
	n.note("kept the execution chain: your execution client must hold block %d, %s", block.BlockNumber, block.BlockHash)
	activated := false
	for _, fork := range forksToOsaka(n.Execution.Config) {
		if *fork == nil || **fork > anchorTime {
			*fork, activated = new(uint64(block.Timestamp)+1), true
		}
	}
	if activated {
		n.note("activated Osaka after that block: give your execution client the new %s, and see that the chain has Prague's system contracts", executionFile)
	}
}

func (n *Network) note(format string, args ...any) {
	n.Notes = append(n.Notes, fmt.Sprintf(format, args...))
}
