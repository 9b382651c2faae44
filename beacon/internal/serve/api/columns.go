package api

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

func (b block) ref() store.Ref { return store.Ref{Slot: b.signed.Message.Slot, Root: b.root} }

func (s *Server) dataColumns(x *exchange) error {
	var indices []uint64
	for _, text := range x.list("indices") {
		index, err := parseNumber[uint64]("column index", text)
		if err != nil {
			return err
		}
		indices = append(indices, index)
	}
	wanted := das.Every()
	if indices != nil {
		wanted = das.SetOf(indices...)
	}
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	sidecars, err := s.node.Columns.Get(b.ref(), wanted)
	if err != nil {
		return err
	}
	meta := x.versioned(s.standing(b.root), ssz.Fulu) // Majorum leaves the container unchanged
	if x.media == jsonType {
		return sendStream(x, meta, array(slices.All(sidecars), func(_ int, s *das.Sidecar) *das.Sidecar { return s }))
	}
	var offsets, items []byte
	for _, sidecar := range sidecars {
		offsets = binary.LittleEndian.AppendUint32(offsets, uint32(4*len(sidecars)+len(items)))
		items = append(items, das.Encode(s.spec, sidecar)...)
	}
	return x.sendBytes(append(offsets, items...))
}

func (s *Server) blobs(x *exchange) error {
	wanted := map[ssz.Root]bool{}
	for _, text := range x.list("versioned_hashes") {
		var hash ssz.Root
		if err := parseHex("versioned hash", text, hash[:]); err != nil {
			return err
		}
		wanted[hash] = true
	}
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	var rows []int
	for row, commitment := range b.signed.Message.Body.BlobKZGCommitments {
		if len(wanted) == 0 || wanted[kzg4844.CalcBlobHashV1(sha256.New(), (*kzg4844.Commitment)(&commitment))] {
			rows = append(rows, row)
		}
	}
	var blobs []kzg4844.Blob
	if rows != nil {
		if blobs, err = s.blobsOf(x, b); err != nil {
			return err
		}
	}
	if x.media == jsonType {
		return sendStream(x, s.standing(b.root), array(slices.All(rows), func(_, row int) *kzg4844.Blob { return &blobs[row] }))
	}
	var encoded []byte
	for _, row := range rows {
		encoded = append(encoded, blobs[row][:]...)
	}
	return x.sendBytes(encoded)
}

func (s *Server) blobsOf(x *exchange, b block) ([]kzg4844.Blob, error) {
	release, err := s.rebuilds.take(x.Context())
	if err != nil {
		return nil, err
	}
	defer release()
	sidecars, err := s.node.Columns.Get(b.ref(), das.Every())
	switch {
	case err != nil:
		return nil, err
	case len(sidecars) >= das.Enough:
		return das.Blobs(sidecars)
	case !s.chain.NeedsData(&b.signed.Message):
		return nil, notFound("the blobs of slot %d are older than the %d epochs for which they are kept", b.ref().Slot, s.spec.MIN_EPOCHS_FOR_DATA_COLUMN_SIDECARS_REQUESTS)
	}
	return nil, notFound("this node has %d of the block's data columns, and its blobs need %d; start it with --supernode", len(sidecars), das.Enough)
}

// announceColumns leaves out those of sync and backfill, which would overrun a subscriber.
func (s *Server) announceColumns(of das.Block, sidecars []*das.Sidecar) {
	if s.hub.empty() || of.Slot()+1 < s.node.Time.Slot() {
		return
	}
	for _, sidecar := range sidecars {
		publish(&s.hub, columnTopic, struct {
			Root        ssz.Root            `json:"block_root"`
			Index       number              `json:"index"`
			Slot        ssz.Slot            `json:"slot"`
			Commitments []ssz.KZGCommitment `json:"kzg_commitments"`
		}{of.Root, sidecar.Index, of.Slot(), of.Commitments})
	}
}
