package runner

import (
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/protolambda/ztyp/view"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
	"github.com/majorum-consensus/majorum/ssz"
)

// kzgInput has the keys of every handler. A value of another length does not decode, as in SSZ.
type kzgInput struct {
	Blob        kzgBlob
	Z, Y        ssz.Root
	Commitment  ssz.KZGCommitment
	Proof       ssz.KZGCommitment
	Blobs       []kzgBlob
	Cells       []ssz.Cell
	Commitments []ssz.KZGCommitment
	Proofs      []ssz.KZGCommitment
	Indices     []view.Uint64View `yaml:"cell_indices"`
}

type kzgBlob struct{ kzg4844.Blob }

func (b *kzgBlob) UnmarshalText(text []byte) error {
	return b.UnmarshalJSON(fmt.Appendf(nil, "%q", text))
}

var errLengths = errors.New("the lists differ in length")

// kzgVerifiers return nil for a valid proof. The node does not tell a false one from a malformed one.
var kzgVerifiers = map[string]func(*kzgInput) error{
	"verify_kzg_proof": func(in *kzgInput) error {
		return kzg4844.VerifyProof(kzg4844.Commitment(in.Commitment), kzg4844.Point(in.Z), kzg4844.Claim(in.Y), kzg4844.Proof(in.Proof))
	},
	"verify_blob_kzg_proof": func(in *kzgInput) error {
		return kzg4844.VerifyBlobProof(&in.Blob.Blob, kzg4844.Commitment(in.Commitment), kzg4844.Proof(in.Proof))
	},
	"verify_blob_kzg_proof_batch": func(in *kzgInput) (err error) {
		if len(in.Commitments) != len(in.Blobs) || len(in.Proofs) != len(in.Blobs) {
			return errLengths
		}
		for i := range in.Blobs {
			err = errors.Join(err, kzg4844.VerifyBlobProof(&in.Blobs[i].Blob, kzg4844.Commitment(in.Commitments[i]), kzg4844.Proof(in.Proofs[i])))
		}
		return err
	},
	"verify_cell_kzg_proof_batch": func(in *kzgInput) (err error) {
		if count := len(in.Cells); len(in.Commitments) != count || len(in.Proofs) != count || len(in.Indices) != count {
			return errLengths
		}
		columns := map[view.Uint64View]*das.Sidecar{}
		for i, index := range in.Indices {
			if columns[index] == nil {
				columns[index] = &das.Sidecar{Index: index}
			}
			s := columns[index]
			s.Column, s.Commitments, s.Proofs = append(s.Column, in.Cells[i]), append(s.Commitments, in.Commitments[i]), append(s.Proofs, in.Proofs[i])
		}
		for _, sidecar := range columns {
			err = errors.Join(err, das.CheckCells(sidecar))
		}
		return err
	},
}

// oneBlob is a block for which only the number of commitments matters.
var oneBlob = das.Block{Commitments: make([]ssz.KZGCommitment, 1)}

// kzgComputations return the byte strings of their output, in order.
var kzgComputations = map[string]func(*kzgInput) ([][]byte, error){
	"blob_to_kzg_commitment": func(in *kzgInput) ([][]byte, error) {
		commitment, err := kzg4844.BlobToCommitment(&in.Blob.Blob)
		return [][]byte{commitment[:]}, err
	},
	"compute_kzg_proof": func(in *kzgInput) ([][]byte, error) {
		proof, y, err := kzg4844.ComputeProof(&in.Blob.Blob, kzg4844.Point(in.Z))
		return [][]byte{proof[:], y[:]}, err
	},
	"compute_blob_kzg_proof": func(in *kzgInput) ([][]byte, error) {
		proof, err := kzg4844.ComputeBlobProof(&in.Blob.Blob, kzg4844.Commitment(in.Commitment))
		return [][]byte{proof[:]}, err
	},
	"compute_cells": func(in *kzgInput) ([][]byte, error) {
		sidecars, err := oneBlob.Split([]kzg4844.Blob{in.Blob.Blob}, make([]kzg4844.Proof, das.Columns))
		return cellsAndProofs(sidecars)[:len(sidecars)], err
	},
	"compute_cells_and_kzg_proofs": func(in *kzgInput) ([][]byte, error) {
		sidecars, err := oneBlob.Prove([]kzg4844.Blob{in.Blob.Blob})
		return cellsAndProofs(sidecars), err
	},
	"recover_cells_and_kzg_proofs": func(in *kzgInput) ([][]byte, error) {
		if len(in.Indices) != len(in.Cells) {
			return nil, errLengths
		}
		var held []*das.Sidecar
		for i, index := range in.Indices {
			held = append(held, &das.Sidecar{Index: index, Column: in.Cells[i : i+1], Commitments: oneBlob.Commitments, Proofs: oneBlob.Commitments})
		}
		sidecars, err := das.Recover(held)
		return cellsAndProofs(sidecars), err
	},
}

func cellsAndProofs(sidecars []*das.Sidecar) [][]byte {
	var cells, proofs [][]byte
	for _, s := range sidecars {
		cells, proofs = append(cells, s.Column[0][:]), append(proofs, s.Proofs[0][:])
	}
	return append(cells, proofs...)
}

func kzgCheck(c *vector.Case) (check, error) {
	if _, err := handled(c, kzgComputations); err != nil && kzgVerifiers[c.Handler] == nil {
		return nil, err
	}
	return runKZG, nil
}

func runKZG(c *vector.Case) error {
	var file struct{ Input, Output yaml.Node }
	name := "data.yaml"
	if !c.Has(name) && c.Has("data.yml") { // as go-eth-kzg spells two
		name = "data.yml"
	}
	if text, err := c.Read(name); err != nil {
		return err
	} else if err := yaml.Unmarshal(text, &file); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	} else if file.Input.IsZero() || file.Output.IsZero() {
		return fmt.Errorf("%s: a KZG test needs input and output", name)
	}
	in, mustFail := new(kzgInput), file.Output.ShortTag() == "!!null"
	if refusal := file.Input.Decode(in); refusal != nil {
		return expectOutcome(new(!mustFail), "the input", fmt.Errorf("%s: input: %w", name, refusal))
	}
	if verify := kzgVerifiers[c.Handler]; verify != nil {
		return expectOutcome(new(file.Output.Value == "true"), "the proof", verify(in))
	}
	got, refusal := kzgComputations[c.Handler](in)
	if err := expectOutcome(new(!mustFail), "the input", refusal); err != nil || mustFail {
		return err
	}
	want := scalars(&file.Output)
	for i := range min(len(want), len(got)) {
		if text := fmt.Sprintf("%#x", got[i]); text != want[i] {
			return fmt.Errorf("output: value %d: expected %.100s, got %.100s", i, want[i], text)
		}
	}
	return expect("the number of values in the output", len(want), len(got))
}

// scalars flattens lists.
func scalars(node *yaml.Node) (all []string) {
	if node.Kind == yaml.ScalarNode {
		return []string{node.Value}
	}
	for _, item := range node.Content {
		all = append(all, scalars(item)...)
	}
	return all
}
