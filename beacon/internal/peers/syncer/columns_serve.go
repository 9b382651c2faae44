package syncer

import (
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// serveColumnRange answers with what there is, never with ResourceUnavailable, for which Lighthouse bans at once.
func (s *Syncer) serveColumnRange(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	var wanted das.ByRange
	if err := ssz.Decode(request, &wanted); err != nil {
		return errors.Join(p2p.ErrReject, err)
	}
	columns := das.SetOf(wanted.Columns...)
	if columns.Len() == 0 {
		return nil
	}
	refs, err := s.cfg.Chain.Canonical(wanted.Start, int(min(wanted.Count, ssz.Slot(maxColumns/columns.Len()))))
	for _, ref := range refs {
		if err == nil {
			err = s.serveColumns(ref, columns, respond)
		}
	}
	return err
}

func (s *Syncer) serveColumnRoots(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	var wanted das.ByRoot
	if err := ssz.Decode(request, &wanted); err != nil {
		return errors.Join(p2p.ErrReject, err)
	}
	for _, id := range wanted {
		slot, err := s.slotOf(id.Root)
		if err == nil {
			err = s.serveColumns(store.Ref{Slot: slot, Root: id.Root}, das.SetOf(id.Columns...), respond)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
	}
	return nil
}

// slotOf knows a block from its first column on.
func (s *Syncer) slotOf(root ssz.Root) (ssz.Slot, error) {
	if block, expected := s.cfg.Columns.Expected(root); expected {
		return block.Slot(), nil
	}
	_, slot, err := s.cfg.Store.Block(root)
	return slot, err
}

func (s *Syncer) serveColumns(ref store.Ref, columns das.Set, respond func([]byte) error) error {
	sidecars, err := s.cfg.Columns.Get(ref, columns)
	for _, sidecar := range sidecars {
		if err == nil {
			err = respond(s.inContext(ref.Slot, das.Encode(s.cfg.Spec, sidecar)))
		}
	}
	return err
}
