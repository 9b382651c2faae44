package syncer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// maxBlocks is the specification's MAX_REQUEST_BLOCKS_DENEB.
	maxBlocks = 128
	// maxCertificates holds 64 complete links of 2^20 validators.
	maxCertificates = 16384
	contextSize     = len(ssz.ForkDigest{})
)

// Fulu's request/response protocols.
var (
	fuluStatusMethod = p2p.Method{Name: "status", Version: 2, MaxRequest: fuluStatusSize, MaxChunk: fuluStatusSize, MaxChunks: 1, PerSecond: 100}
	pingMethod       = p2p.Method{Name: "ping", Version: 1, MaxRequest: 8, MaxChunk: 8, MaxChunks: 1, PerSecond: 100}
	goodbyeMethod    = p2p.Method{Name: "goodbye", Version: 1, MaxRequest: 8, MaxChunk: 8, MaxChunks: 1, PerSecond: 2}
	metadataMethod   = p2p.Method{Name: "metadata", Version: 3, MaxChunk: metadataSize, MaxChunks: 1, PerSecond: 20}
	byRangeMethod    = p2p.Method{Name: "beacon_blocks_by_range", Version: 2, Context: true, MaxRequest: 24, MaxChunk: p2p.MaxPayload, MaxChunks: maxBlocks, PerSecond: 50}
	byRootMethod     = p2p.Method{Name: "beacon_blocks_by_root", Version: 2, Context: true, MaxRequest: 32 * maxBlocks, MaxChunk: p2p.MaxPayload, MaxChunks: maxBlocks, PerSecond: 100}
)

// Majorum's additions; docs/spec/networking.md has their containers.
var (
	statusMethod       = p2p.Method{Name: "status", Version: 3, MaxRequest: statusSize, MaxChunk: statusSize, MaxChunks: 1, PerSecond: 100}
	certificatesMethod = p2p.Method{Name: "certificates", Version: 1, Context: true, MaxRequest: 8, MaxChunk: 1 << 10, MaxChunks: maxCertificates, PerSecond: 50}
	justifyingMethod   = p2p.Method{Name: "justifying_branch", Version: 1, Context: true, MaxRequest: 8, MaxChunk: p2p.MaxPayload, MaxChunks: maxBlocks, PerSecond: 50}
)

// The reasons of a goodbye.
const (
	shuttingDown      uint64 = 1
	irrelevantNetwork uint64 = 2
)

// Wire carries requests and responses, as a p2p.Host does.
type Wire interface {
	Handle(p2p.Method, p2p.Handler)
	Request(ctx context.Context, to p2p.PeerID, method p2p.Method, request []byte, receive func(chunk []byte) error) error
}

// dropping hangs up on a peer whose answer no honest peer gives.
type dropping struct {
	Wire
	host *p2p.Host
}

func (w dropping) Request(ctx context.Context, to p2p.PeerID, method p2p.Method, request []byte, receive func([]byte) error) error {
	err := w.Wire.Request(ctx, to, method, request, receive)
	if errors.Is(err, p2p.ErrReject) {
		w.host.Disconnect(to)
	}
	return err
}

// blame is for an answer that proves false only after its request has ended.
func (s *Syncer) blame(id p2p.PeerID, cause error) {
	s.cfg.Host.Penalize(id, p2p.Major, cause)
	s.cfg.Host.Disconnect(id)
}

type slotRange struct{ Start, Count, Step uint64 }

// fixedSize is the containers whose SSZ is their fields in little-endian order.
type fixedSize interface {
	status | fuluStatus | Metadata | slotRange | uint64
}

func encode[T fixedSize](message T) []byte {
	encoded, _ := binary.Append(nil, binary.LittleEndian, message) // these types all have a fixed size
	return encoded
}

func decode[T fixedSize](encoded []byte) (message T, err error) {
	if n, err := binary.Decode(encoded, binary.LittleEndian, &message); err != nil || n != len(encoded) {
		return message, fmt.Errorf("%w: %d bytes are no %T", p2p.ErrReject, len(encoded), message)
	}
	return message, nil
}

// ask makes a request that has one chunk for an answer.
func ask[T fixedSize](ctx context.Context, wire Wire, to p2p.PeerID, method p2p.Method, request []byte) (answer T, err error) {
	missing := fmt.Errorf("the %s response is empty", method.Name)
	err = wire.Request(ctx, to, method, request, func(chunk []byte) error {
		answer, missing = decode[T](chunk)
		return missing
	})
	if err != nil {
		return answer, err
	}
	return answer, missing
}

func (s *Syncer) digest(slot ssz.Slot) ssz.ForkDigest {
	return s.cfg.Spec.ForkDigest(s.cfg.Chain.HeadState().GenesisValidatorsRoot, s.cfg.Spec.EpochOf(slot))
}

// inContext puts a slot's context bytes before an object of that slot.
func (s *Syncer) inContext(slot ssz.Slot, encoded []byte) []byte {
	digest := s.digest(slot)
	return slices.Concat(digest[:], encoded)
}

// errLeftBehind is no offence: the peer is a Fulu client that knows nothing of Majorum.
var errLeftBehind = errors.New("the peer has stayed on Fulu")

// checkContext takes a chunk with its context bytes, and the slot of the object in it.
func (s *Syncer) checkContext(chunk []byte, slot ssz.Slot) error {
	got, fork := ssz.ForkDigest(chunk), s.cfg.Spec.FirstSlot(s.cfg.Spec.MajorumForkEpoch)
	switch {
	case got == s.digest(slot):
		return nil
	case slot >= fork && fork > 0 && got == s.digest(fork-1):
		return errLeftBehind
	}
	return fmt.Errorf("%w: the context %s is not that of slot %d", p2p.ErrReject, got, slot)
}
