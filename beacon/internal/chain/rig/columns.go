package rig

import (
	"slices"

	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// ZeroBlobs is a fill with blobs of zeros, whose commitments and proofs are the point at
// infinity. The block passes the state transition, and geth calls it invalid.
func ZeroBlobs(count int) func(*ssz.Body) {
	return func(body *ssz.Body) { body.BlobKZGCommitments = slices.Repeat([]ssz.KZGCommitment{{0xc0}}, count) }
}

// Columns returns all those of a block with ZeroBlobs.
func (n *Network) Columns(b Block) (sidecars []*das.Sidecar) {
	block := das.BlockOf(n.Spec, b.SignedBlock)
	for index := range view.Uint64View(das.Columns) {
		sidecars = append(sidecars, &das.Sidecar{
			Index: index, Column: make([]ssz.Cell, len(block.Commitments)), Commitments: block.Commitments,
			Proofs: slices.Clone(block.Commitments), Header: block.Header, InclusionProof: block.InclusionProof,
		})
	}
	return sidecars
}

// Keeper opens the node's columns, under an id.
func (n *Node) Keeper(id [32]byte, groups uint64) *columns.Keeper {
	n.t.Helper()
	cfg := n.Config
	keeper, err := columns.Open(columns.Config{Spec: cfg.Spec, Store: cfg.Store, Engine: cfg.Engine, Log: cfg.Log, Node: id}, groups, n.Status().Highest+1)
	Check(n.t, err)
	return keeper
}

// Ref names the block in a store.
func (b Block) Ref() store.Ref { return store.Ref{Slot: b.Message.Slot, Root: b.Root} }
