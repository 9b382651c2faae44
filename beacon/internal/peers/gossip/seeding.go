package gossip

import (
	"context"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// PublishColumns makes, keeps and publishes the columns of a block whose signature is verified, from its
// blobs and the 128 cell proofs of each. Call it before importing the block. Blobs or proofs that do not
// fit the block's commitments give das.ErrInvalid, and nothing is sent.
func (s *Service) PublishColumns(ctx context.Context, signed *ssz.SignedBlock, blobs []kzg4844.Blob, proofs []kzg4844.Proof) error {
	if len(signed.Message.Body.BlobKZGCommitments)+len(blobs)+len(proofs) == 0 {
		return nil
	}
	block := das.BlockOf(s.cfg.Spec, signed)
	sidecars, err := block.Split(blobs, proofs)
	if err == nil {
		err = s.cfg.Columns.Add(block, sidecars...)
	}
	if err == nil {
		s.Seed(ctx, sidecars, das.Every())
	}
	return err
}

// Seed publishes those of some verified columns that are in a set, unless the node has relayed them.
func (s *Service) Seed(ctx context.Context, sidecars []*das.Sidecar, only das.Set) {
	for _, sidecar := range sidecars {
		if column := uint64(sidecar.Index); only.Has(column) && s.columns.add(sidecar) {
			s.publish(ctx, ColumnTopic(das.Subnet(s.cfg.Spec, column)), sidecar.Header.Message.Slot, das.Encode(s.cfg.Spec, sidecar))
		}
	}
}

// expect asks the execution client for the blobs at the first sign of a block. Its columns then count as received.
func (s *Service) expect(block das.Block) {
	s.cfg.Columns.Expect(block)
	if asked, _ := s.columns.sought.ContainsOrAdd(block.Root, struct{}{}); !asked {
		s.cfg.Tasks.Go(func(ctx context.Context) {
			s.Seed(ctx, s.cfg.Columns.FromExecution(ctx, block), s.cfg.Columns.Wanted())
		})
	}
}

// reconstructSoon recovers and cross-seeds a block's other columns once half are held. It
// gives them a moment to come, as computing their proofs takes far longer.
func (s *Service) reconstructSoon(root ssz.Root) {
	if s.cfg.Columns.Held(root).Len() < das.Enough {
		return
	} else if begun, _ := s.columns.recovering.ContainsOrAdd(root, struct{}{}); begun {
		return
	}
	s.cfg.Tasks.Go(func(ctx context.Context) {
		waiting, cancel := context.WithTimeout(ctx, s.cfg.Time.Delta()/4)
		defer cancel()
		if !s.cfg.Columns.AwaitWanted(waiting, root) && ctx.Err() == nil {
			s.Seed(ctx, s.cfg.Columns.Reconstruct(root), das.Every())
		}
	})
}
