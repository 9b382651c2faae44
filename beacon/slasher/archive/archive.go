// Package archive reads from disk what an accusation needs: the validator set, the signed votes in
// files and data directories, and proofs.
package archive

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// Network is a chain whose validators are judged.
type Network struct {
	Validators slasher.ValidatorSet

	spec *config.Spec
}

// ReadNetwork reads a network directory's config.yaml, and the validator set from the state at
// statePath or, if that is empty, from the directory's genesis.ssz.
func ReadNetwork(dir, statePath string) (*Network, error) {
	spec, err := config.Load(filepath.Join(dir, "config.yaml"))
	if err != nil {
		return nil, err
	}
	if statePath == "" {
		statePath = filepath.Join(dir, "genesis.ssz")
	}
	encoded, err := os.ReadFile(statePath)
	if err != nil {
		return nil, fmt.Errorf("validator set: %w", err)
	}
	s, err := state.Decode(spec, encoded)
	if err != nil {
		return nil, fmt.Errorf("%s is not a state of the network in %s: %w", statePath, dir, err)
	}
	return &Network{ValidatorSet(s), spec}, nil
}

// ValidatorSet returns the validators of a state. Those already slashed keep their stake while they
// are active, or a proof would lapse by taking effect.
func ValidatorSet(s *state.State) slasher.ValidatorSet {
	spec, root := s.Spec, s.GenesisValidatorsRoot
	stakes := make([]ssz.Gwei, s.ValidatorCount())
	for index, validator := range s.Validators() {
		if state.IsActive(validator, s.Epoch()) {
			stakes[index] = validator.EffectiveBalance
		}
	}
	return slasher.ValidatorSet{
		GenesisValidatorsRoot: root,
		Keys:                  s.Keys(),
		Stakes:                stakes,
		SigningRoot: func(data ssz.VoteData) ssz.Root {
			return ssz.SigningRoot(data.Root(), ssz.DomainVote(), spec.VersionAt(spec.EpochOf(data.Slot)), root)
		},
	}
}

// ReadVotes returns the aggregates that lie at the paths, unverified. A path is a JSON file with
// aggregates or votes anywhere in it, a signed block in an .ssz file, the data directory of a
// stopped node, or a directory of several such nodes.
func (n *Network) ReadVotes(ctx context.Context, paths []string) ([]ssz.Aggregate, error) {
	var aggregates []ssz.Aggregate
	var nodes []string
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if info.IsDir() {
			found, err := n.findNodes(path)
			if err != nil {
				return nil, err
			}
			nodes = append(nodes, found...)
			continue
		}
		found, err := n.readFile(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		aggregates = append(aggregates, found...)
	}
	stored, err := n.readNodes(ctx, nodes, len(aggregates) == 0)
	return append(aggregates, stored...), err
}

func (n *Network) readFile(path string) ([]ssz.Aggregate, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if filepath.Ext(path) != ".ssz" {
		return parseVotes(raw)
	}
	block, err := n.spec.DecodeBlock(raw)
	if err != nil {
		return nil, fmt.Errorf("not a signed block: %w", err)
	}
	return block.Message.Body.Aggregates, nil
}

// ReadProof reads a proof, without verifying it.
func ReadProof(path string) (*slasher.Proof, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	proof, err := parseProof(raw)
	if err != nil {
		return nil, fmt.Errorf("%s is not a proof: %w", path, err)
	}
	return proof, nil
}

func parseProof(raw []byte) (*slasher.Proof, error) {
	proof, err := textfile.JSON[slasher.Proof](raw)
	if err != nil {
		return nil, err
	}
	// A reader could take an added field for something that was verified.
	strict := json.NewDecoder(bytes.NewReader(textfile.Decode(raw)))
	strict.DisallowUnknownFields()
	return proof, strict.Decode(new(slasher.Proof))
}
