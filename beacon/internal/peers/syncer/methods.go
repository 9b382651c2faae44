package syncer

import (
	"encoding/binary"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/blobs"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	maxBlocks = 128
	// maxCertificates holds 64 complete links of 2^20 validators.
	maxCertificates = 16384
)

// The request/response protocols; docs/spec/networking.md has their containers.
var (
	statusMethod       = p2p.Method{Name: "status", MaxRequest: statusSize, MaxChunk: statusSize, MaxChunks: 1, PerSecond: 100}
	pingMethod         = p2p.Method{Name: "ping", MaxRequest: 8, MaxChunk: 8, MaxChunks: 1, PerSecond: 100}
	goodbyeMethod      = p2p.Method{Name: "goodbye", MaxRequest: 8, PerSecond: 2}
	metadataMethod     = p2p.Method{Name: "metadata", MaxChunk: metadataSize, MaxChunks: 1, PerSecond: 10}
	byRangeMethod      = p2p.Method{Name: "beacon_blocks_by_range", MaxRequest: 16, MaxChunk: p2p.MaxPayload, MaxChunks: maxBlocks, PerSecond: 50}
	byRootMethod       = p2p.Method{Name: "beacon_blocks_by_root", MaxRequest: 32 * maxBlocks, MaxChunk: p2p.MaxPayload, MaxChunks: maxBlocks, PerSecond: 100}
	blobsMethod        = p2p.Method{Name: "blob_sidecars_by_root", MaxRequest: 40, MaxChunk: blobs.SidecarSize, MaxChunks: 4096, PerSecond: 100}
	certificatesMethod = p2p.Method{Name: "certificates", MaxRequest: 8, MaxChunk: 1 << 10, MaxChunks: maxCertificates, PerSecond: 50}
)

// The reasons of a goodbye.
const (
	shuttingDown      uint64 = 1
	irrelevantNetwork uint64 = 2
)

// status is where a node's chain stands. Head has the slot of the block.
type status struct {
	Digest                     ssz.ForkDigest
	Genesis                    ssz.Root
	Finalized, Justified, Head ssz.Checkpoint
}

const statusSize = 4 + 32 + 3*40

// Metadata says which subnets of single votes a node is on.
type Metadata struct {
	Sequence uint64
	Subnets  [64]byte
}

const metadataSize = 8 + 64

type slotRange struct{ Start, Count uint64 }

// encode gives the SSZ of a container of fixed size, which is its fields in little-endian order.
func encode[T status | Metadata | slotRange | ssz.Checkpoint | uint64](message T) []byte {
	encoded, _ := binary.Append(nil, binary.LittleEndian, message) // these types all have a fixed size
	return encoded
}

func decode[T status | Metadata | slotRange | ssz.Checkpoint | uint64](encoded []byte) (message T, err error) {
	if n, err := binary.Decode(encoded, binary.LittleEndian, &message); err != nil || n != len(encoded) {
		return message, fmt.Errorf("%w: %d bytes are no %T", p2p.ErrReject, len(encoded), message)
	}
	return message, nil
}
