package node

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/majorum-consensus/majorum/beacon/internal/download"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// checkpoint returns the finalized state and its block from which a new data
// directory starts, or nil to start from genesis.
func (cfg *Config) checkpoint(ctx context.Context) (st *state.State, block *ssz.SignedBlock, err error) {
	read := func(_, _, file string) ([]byte, string, error) {
		encoded, err := os.ReadFile(file)
		return encoded, file, err
	}
	switch {
	case cfg.CheckpointURL != "":
		base, err := download.Parse(cfg.CheckpointURL)
		if err != nil {
			return nil, nil, err
		}
		read = func(route, id, _ string) ([]byte, string, error) {
			target := base.JoinPath(route, id)
			encoded, err := download.SSZ(ctx, target)
			return encoded, target.Redacted(), err
		}
	case cfg.CheckpointState == "" && cfg.CheckpointBlock == "":
		return nil, nil, nil
	case cfg.CheckpointState == "" || cfg.CheckpointBlock == "":
		return nil, nil, errors.New("give both the state and its block")
	}

	encoded, source, err := read(download.StatesRoute, "finalized", cfg.CheckpointState)
	if err != nil {
		return nil, nil, err
	}
	if st, err = state.Decode(cfg.Network.Spec, encoded); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source, err)
	}
	if st.Slot == cfg.Network.State.Slot {
		return st, nil, nil
	}
	// By root, as finality moves on in every slot.
	if encoded, source, err = read(download.BlocksRoute, st.LatestBlockRoot().String(), cfg.CheckpointBlock); err != nil {
		return nil, nil, err
	}
	if block, err = cfg.Network.Spec.DecodeBlock(encoded); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source, err)
	}
	return st, block, nil
}
