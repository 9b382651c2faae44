package client

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/redact"
	"github.com/majorum-consensus/majorum/ssz"
)

// CheckpointSource is a Beacon API or, without one, two SSZ files.
type CheckpointSource struct {
	Network                   *network.Network
	URL, StateFile, BlockFile string
}

// Load returns the finalized state and its block from which a new data
// directory starts, or nil to start from genesis.
func (from CheckpointSource) Load(ctx context.Context) (st *state.State, block *ssz.SignedBlock, err error) {
	read := func(_, _, file string) ([]byte, string, error) {
		encoded, err := os.ReadFile(file)
		return encoded, file, err
	}
	switch {
	case from.URL != "":
		base, err := download.Parse(from.URL)
		if err != nil {
			return nil, nil, err
		}
		read = func(route, id, _ string) ([]byte, string, error) {
			target := base.JoinPath(route, id)
			encoded, err := download.SSZ(ctx, target)
			return encoded, redact.URL(target), err
		}
	case from.StateFile == "" && from.BlockFile == "":
		return nil, nil, nil
	case from.StateFile == "" || from.BlockFile == "":
		return nil, nil, errors.New("give both the state and its block")
	}

	encoded, source, err := read(download.StatesRoute, "finalized", from.StateFile)
	if err != nil {
		return nil, nil, err
	}
	if st, err = state.Decode(from.Network.Spec, encoded); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source, err)
	}
	if st.Slot == from.Network.State.Slot {
		return st, nil, nil
	}
	// By root, as finality moves on in every slot.
	if encoded, source, err = read(download.BlocksRoute, st.LatestBlockRoot().String(), from.BlockFile); err != nil {
		return nil, nil, err
	}
	if block, err = from.Network.Spec.DecodeBlock(encoded); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source, err)
	}
	return st, block, nil
}
