// Package released lets a node of release bdc69fd stay a peer. It translates between
// that release's private protocols and today's, so that no other package knows of them.
package released

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Wire is a syncer.Wire that also serves /majorum/req/*, and falls back on it.
type Wire struct {
	Host *p2p.Host
	// Digest gives a slot's fork digest.
	Digest func(ssz.Slot) ssz.ForkDigest
	// VoteSubnets gives those that the node has joined.
	VoteSubnets func() p2p.SubnetSet
	// Meet is told of each peer that asks or answers in the release's way.
	Meet func(p2p.PeerID)
}

// The sizes of the release's containers. Today's status and range have a uint64 more.
const (
	statusSize   = 156
	rangeSize    = 16
	metadataSize = 8 + 64
)

// form converts a message in both directions. A malformed one stays malformed, for its reader to refuse.
type form struct{ toOld, toNew func([]byte) []byte }

func same(message []byte) []byte { return message }

// extended is for a container that has gained a last field, of which the release meant this value.
func extended(value uint64) form {
	return form{
		func(message []byte) []byte { return message[:len(message)-8] },
		func(message []byte) []byte { return binary.LittleEndian.AppendUint64(slices.Clip(message), value) },
	}
}

// withContext is for an object whose slot stands at an offset.
func (w Wire) withContext(offset int) form {
	return form{
		func(chunk []byte) []byte { return chunk[len(ssz.ForkDigest{}):] },
		func(chunk []byte) []byte {
			var digest ssz.ForkDigest
			if len(chunk) >= offset+8 {
				digest = w.Digest(ssz.Slot(binary.LittleEndian.Uint64(chunk[offset:])))
			}
			return slices.Concat(digest[:], chunk)
		},
	}
}

func (w Wire) metadata() form {
	return form{
		func(chunk []byte) []byte { subnets := w.VoteSubnets(); return slices.Concat(chunk[:8], subnets[:]) },
		// It is on none of Fulu's subnets, and keeps no columns.
		func(chunk []byte) []byte { return slices.Concat(chunk[:min(8, len(chunk))], make([]byte, 8+1+8)) },
	}
}

// translate returns the release's method that does the work of one of today's.
func (w Wire) translate(method p2p.Method) (old p2p.Method, request, response form, found bool) {
	const blockSlotAt, aggregateSlotAt = 4 + len(ssz.BLSSignature{}), 0
	old, request, response = method, form{same, same}, form{same, same}
	old.Version, old.Context = 0, false
	switch method.Name {
	case "status":
		old.MaxRequest, old.MaxChunk = statusSize, statusSize
		return old, extended(0), extended(0), method.Version == 3
	case "metadata":
		old.MaxChunk, old.PerSecond, response = metadataSize, 10, w.metadata()
	case "beacon_blocks_by_range":
		old.MaxRequest, request, response = rangeSize, extended(1), w.withContext(blockSlotAt)
	case "beacon_blocks_by_root":
		response = w.withContext(blockSlotAt)
	case "certificates":
		response = w.withContext(aggregateSlotAt)
	case "ping", "goodbye":
	default:
		return old, request, response, false
	}
	return old, request, response, true
}

// Handle serves a method under both of its names.
func (w Wire) Handle(method p2p.Method, handler p2p.Handler) {
	w.Host.Handle(method, handler)
	if old, request, response, found := w.translate(method); found {
		w.Host.Handle(old, func(from p2p.PeerID, message []byte, respond func([]byte) error) error {
			w.Meet(from)
			return handler(from, request.toNew(message), func(chunk []byte) error { return respond(response.toOld(chunk)) })
		})
	}
}

// Request asks in the release's way where a peer has no other.
func (w Wire) Request(ctx context.Context, to p2p.PeerID, method p2p.Method, message []byte, receive func([]byte) error) error {
	err := w.Host.Request(ctx, to, method, message, receive)
	old, request, response, found := w.translate(method)
	if !found || !errors.Is(err, p2p.ErrUnsupported) {
		return err
	}
	return w.Host.Request(ctx, to, old, request.toOld(message), func(chunk []byte) error {
		w.Meet(to)
		return receive(response.toNew(chunk))
	})
}
