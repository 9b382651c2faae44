package runner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/holiman/uint256"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

func runNetworking(c *forkCase) error {
	var meta struct {
		Node   string `yaml:"node_id"`
		Count  uint64 `yaml:"custody_group_count"`
		Group  uint64 `yaml:"custody_group"`
		Result []uint64
	}
	if err := c.YAML("meta", &meta); err != nil {
		return err
	}
	var got []uint64
	switch c.Handler {
	case "get_custody_groups":
		node, err := uint256.FromDecimal(meta.Node)
		if err != nil {
			return fmt.Errorf("meta.yaml: node_id: %w", err)
		}
		got = das.CustodyGroups(c.spec, node.Bytes32(), meta.Count)
	case "compute_columns_for_custody_group":
		got = slices.Collect(das.GroupColumns(c.spec, meta.Group).All())
	default:
		return skipf("the handler networking/%s is not implemented", c.Handler)
	}
	return expect("result", fmt.Sprint(meta.Result), fmt.Sprint(got))
}

// runMerkleProof has the node make a column's inclusion proof, and verify the case's own.
func runMerkleProof(c *forkCase) error {
	if c.Suite != "BeaconBlockBody" {
		return skipf("the suite merkle_proof/%s is not implemented", c.Suite)
	}
	var want struct {
		Leaf   ssz.Root
		Index  uint64 `yaml:"leaf_index"`
		Branch ssz.CommitmentsProof
	}
	var body ssz.Body
	if err := errors.Join(c.YAML("proof", &want), c.decode("object", &body)); err != nil {
		return err
	}
	sidecar := &das.Sidecar{Commitments: body.BlobKZGCommitments, InclusionProof: want.Branch}
	sidecar.Header.Message.BodyRoot = ssz.HashTreeRoot(c.spec.Wrap(&body))
	return errors.Join(
		expect("leaf", want.Leaf, ssz.HashTreeRoot(c.spec.Wrap(&body.BlobKZGCommitments))),
		expect("leaf_index", want.Index, 1<<len(want.Branch)+ssz.CommitmentsIndex(c.fork)),
		expect("branch", want.Branch, body.ProveCommitments(&c.spec.Preset)),
		das.CheckInclusion(c.spec, sidecar),
	)
}

// columns reads the sidecars that a step gives with its block. They are all that the node samples.
func (c *forkCase) columns(names []string) ([]*das.Sidecar, error) {
	sidecars := make([]*das.Sidecar, len(names))
	for i, name := range names {
		sidecars[i] = new(das.Sidecar)
		if err := c.decode(name, sidecars[i]); err != nil {
			return nil, err
		}
	}
	return sidecars, nil
}

// checkAvailable is is_data_available, by the checks of a node that has asked for the columns.
func (c *forkCase) checkAvailable(signed *ssz.SignedBlock, sidecars []*das.Sidecar) error {
	if len(sidecars) == 0 {
		return errors.New("the sampled columns are missing")
	}
	block := das.BlockOf(c.spec, signed)
	for _, sidecar := range sidecars {
		if err := errors.Join(das.CheckShape(c.spec, sidecar), block.CheckClaim(sidecar)); err != nil {
			return err
		}
	}
	return das.CheckCells(sidecars...)
}
