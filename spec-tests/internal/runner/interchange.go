package runner

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/ssz"
)

// interchangeCase is one file of the EIP-3076 interchange tests.
type interchangeCase struct {
	Root  ssz.Root          `json:"genesis_validators_root"`
	Steps []interchangeStep `json:"steps"`
}

type interchangeStep struct {
	ShouldSucceed bool             `json:"should_succeed"`
	Interchange   json.RawMessage  `json:"interchange"`
	Blocks        []signingAttempt `json:"blocks"`
	Attestations  []signingAttempt `json:"attestations"`
}

// signingAttempt's ShouldSucceed is the answer of the minimal strategy, which is the database's.
type signingAttempt struct {
	Pubkey        ssz.BLSPubkey `json:"pubkey"`
	Slot          ssz.Slot      `json:"slot"`
	Source        ssz.Epoch     `json:"source_epoch"`
	Target        ssz.Epoch     `json:"target_epoch"`
	ShouldSucceed bool          `json:"should_succeed"`
}

// runInterchangeCase runs a file against a database on disk, which it reopens for every step.
// The tests let a client refuse slashable data; this runner does not take that way out.
func runInterchangeCase(text []byte) error {
	var c interchangeCase
	if err := json.Unmarshal(text, &c); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "majorum-interchange-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	network := protection.Network{GenesisValidatorsRoot: c.Root, SlotsPerEpoch: 32}
	for i, step := range c.Steps {
		if err := step.run(dir, network); err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	return nil
}

func (s interchangeStep) run(dir string, network protection.Network) error {
	if _, err := protection.Import(dir, network, bytes.NewReader(s.Interchange)); err != nil && s.ShouldSucceed {
		return fmt.Errorf("import: expected success, got: %w", err)
	} else if err == nil && !s.ShouldSucceed {
		return errors.New("import: expected a refusal, got success")
	}
	db, err := protection.Open(dir, network)
	if err != nil {
		return err
	}
	defer db.Close()
	for i, b := range s.Blocks {
		cleared, err := db.ClearBlock(b.Pubkey, b.Slot)
		if err != nil {
			return err
		}
		if cleared != b.ShouldSucceed {
			return fmt.Errorf("block %d (slot %d): expected signed=%v, got %v", i, b.Slot, b.ShouldSucceed, cleared)
		}
	}
	for i, a := range s.Attestations {
		cleared, err := db.ClearAttestation([]ssz.BLSPubkey{a.Pubkey}, a.Source, a.Target)
		if err != nil {
			return err
		}
		if cleared[0] != a.ShouldSucceed {
			return fmt.Errorf("attestation %d (epochs %d to %d): expected signed=%v, got %v", i, a.Source, a.Target, a.ShouldSucceed, cleared[0])
		}
	}
	return nil
}
