package byzantine

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Dialect is the request/response protocols that a peer has.
type Dialect int

// A node takes all three.
const (
	Majorum Dialect = iota
	Fulu
	Released
)

// The requests of docs/spec/networking.md, written from that page.
var pingMethod = Majorum.method("ping", 1)

func (d Dialect) method(name string, version int) p2p.Method {
	m := p2p.Method{Name: name, Version: version, MaxRequest: 4096, MaxChunk: 256, MaxChunks: 1, PerSecond: 1000}
	if d == Released {
		m.Version = 0
	} else if name == "metadata" {
		m.MaxRequest = 0
	}
	return m
}

func (p *Peer) serve(host *p2p.Host, to *client.Client, dialect Dialect) {
	answer := func(method p2p.Method, chunks func(*Claim) [][]byte) {
		host.Handle(method, func(_ p2p.PeerID, _ []byte, respond func([]byte) error) (err error) {
			for _, chunk := range chunks(p.claim.Load()) {
				err = errors.Join(err, respond(chunk))
			}
			return err
		})
	}
	// The objects have their slot at an offset.
	answerInContext := func(method p2p.Method, offset int, objects func(*Claim) [][]byte) {
		method.Context = dialect != Released
		answer(method, func(c *Claim) (chunks [][]byte) {
			for _, object := range objects(c) {
				if method.Context {
					digest := cmp.Or(c.Context, to.Gossip.Topic("", ssz.Slot(binary.LittleEndian.Uint64(object[offset:]))).Digest)
					object = slices.Concat(digest[:], object)
				}
				chunks = append(chunks, object)
			}
			return chunks
		})
	}
	statusMethod, _ := new(Claim).status(to, dialect)
	answer(statusMethod, func(c *Claim) [][]byte { _, status := c.status(to, dialect); return [][]byte{status} })
	answer(dialect.method("metadata", 3), func(c *Claim) [][]byte {
		if c.Metadata == nil {
			return nil
		}
		return [][]byte{c.Metadata}
	})
	answerInContext(dialect.method("beacon_blocks_by_range", 2), 100, func(c *Claim) [][]byte { return c.Blocks })
	answerInContext(dialect.method("beacon_blocks_by_root", 2), 100, func(c *Claim) [][]byte { return c.Blocks })
	answerInContext(dialect.method("justifying_branch", 1), 100, func(c *Claim) [][]byte { return c.Blocks })
	answerInContext(dialect.method("certificates", 1), 0, func(c *Claim) [][]byte { return encoded(c.Certificates) })
}

func (c *Claim) status(to *client.Client, dialect Dialect) (p2p.Method, []byte) {
	digest, genesis, earliest := to.Gossip.Topic("", to.Time.Slot()).Digest, to.Chain.Genesis().Root, make([]byte, 8)
	if dialect == Fulu {
		head := cmp.Or(c.Head.Root, genesis)
		status := binary.LittleEndian.AppendUint64(slices.Concat(digest[:], c.Finalized.Root[:]), uint64(to.Spec.EpochOf(c.Finalized.Slot)))
		status = binary.LittleEndian.AppendUint64(append(status, head[:]...), uint64(c.Head.Slot))
		return dialect.method("status", 2), append(status, earliest...)
	}
	status := slices.Concat(digest[:], genesis[:])
	for _, checkpoint := range []ssz.Checkpoint{c.Finalized, c.Justified, c.Head} {
		checkpoint.Root = cmp.Or(checkpoint.Root, genesis)
		status = append(status, ssz.MustMarshal(&checkpoint)...)
	}
	if dialect == Majorum {
		status = append(status, earliest...)
	}
	return dialect.method("status", 3), status
}
