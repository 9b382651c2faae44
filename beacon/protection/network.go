package protection

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// Network identifies the chain that a database protects.
type Network struct {
	GenesisValidatorsRoot ssz.Root
	SlotsPerEpoch         uint64
	// ForkEpoch is Majorum's first epoch. Imported attestations of earlier epochs cannot stand for
	// votes, so they leave a vote's source free. Zero is always safe.
	ForkEpoch ssz.Epoch
	// SlashAcrossFork is the network's setting. With it no vote starts below the source of an attestation.
	SlashAcrossFork bool
}

// ReadNetwork reads the identity of a network directory. It needs no state, which the directories
// of public networks often lack.
func ReadNetwork(dir string) (Network, error) {
	spec, err := config.Load(filepath.Join(dir, "config.yaml"))
	if err != nil {
		return Network{}, err
	}
	root, err := rootOfState(filepath.Join(dir, "genesis.ssz"))
	if errors.Is(err, fs.ErrNotExist) {
		root, err = rootInText(filepath.Join(dir, "genesis_validators_root.txt"))
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("network directory %s needs a genesis.ssz or a genesis_validators_root.txt", dir)
	}
	return Network{root, uint64(spec.SLOTS_PER_EPOCH), spec.MajorumForkEpoch, spec.SlashAcrossFork}, err
}

func rootOfState(path string) (ssz.Root, error) {
	file, err := os.Open(path)
	if err != nil {
		return ssz.Root{}, err
	}
	defer file.Close()
	// In every fork a state begins with the genesis time and this root.
	var start [8 + 32]byte
	if _, err := io.ReadFull(file, start[:]); err != nil {
		return ssz.Root{}, fmt.Errorf("%s is not a beacon state: %w", path, err)
	}
	return ssz.Root(start[8:]), nil
}

func rootInText(path string) (root ssz.Root, err error) {
	text, err := textfile.Read(path)
	if err == nil {
		err = parseHex(root[:], path, strings.ToLower(strings.Trim(strings.TrimSpace(string(text)), `"`)))
	}
	return root, err
}
