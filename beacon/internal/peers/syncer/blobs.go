package syncer

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/blobs"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrUnavailable is returned for a block whose blobs nobody gives. It may import later.
var ErrUnavailable = errors.New("the block's blobs are not available")

// AwaitData gets a block's blobs from gossip, from the execution client's pool
// or from peers, and returns their encodings end to end.
func (s *Syncer) AwaitData(ctx context.Context, root ssz.Root, block *ssz.Block) ([]byte, error) {
	pool, commitments := s.cfg.Blobs, block.Body.BlobKZGCommitments
	pool.Expect(root, block.Slot, commitments)
	if block.Slot >= s.cfg.Time.Slot() {
		waiting, cancel := context.WithTimeout(ctx, s.cfg.Time.Delta()/2)
		pool.Wait(waiting, root, commitments)
		cancel()
	}
	if !pool.Available(root, commitments) {
		if bundle, err := s.cfg.Engine.GetBlobs(ctx, commitments); err == nil && bundle != nil {
			pool.Put(blobs.Sidecars(root, bundle)...)
		}
	}
	for _, p := range s.cfg.Host.Peers() {
		if !pool.Available(root, commitments) {
			s.requestBlobs(ctx, p.ID, ssz.Checkpoint{Slot: block.Slot, Root: root})
		}
	}
	sidecars := pool.Get(root)
	if len(sidecars) != len(commitments) {
		return nil, ErrUnavailable
	}
	return join(sidecars), nil
}

func (s *Syncer) requestBlobs(ctx context.Context, from p2p.PeerID, block ssz.Checkpoint) {
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	err := s.cfg.Host.Request(ctx, from, blobsMethod, encode(block), func(chunk []byte) error {
		sidecar, err := blobs.Decode(chunk)
		if err != nil || sidecar.BlockRoot != block.Root {
			return errors.Join(p2p.ErrReject, errors.New("not a sidecar of the block"), err)
		}
		if err := s.cfg.Blobs.Add(ctx, sidecar); errors.Is(err, blobs.ErrInvalid) {
			return errors.Join(p2p.ErrReject, err)
		}
		return nil
	})
	if err != nil {
		s.cfg.Log.Debug("cannot get blobs", "peer", from, "error", err)
	}
}

func join(sidecars []*blobs.Sidecar) (encoded []byte) {
	for _, sidecar := range sidecars {
		encoded = append(encoded, sidecar.Encode()...)
	}
	return encoded
}
