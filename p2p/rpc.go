package p2p

import (
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
)

const (
	// chunkTimeout is for the request and for each chunk of the response.
	chunkTimeout   = 10 * time.Second
	streamsPerPeer = 8
	contextSize    = 4
)

// The result byte before each chunk of a response.
const (
	success byte = iota
	invalidRequest
	serverError
	resourceUnavailable
	rateLimited = 139

	maxErrorSize = 256
)

var (
	// ErrUnavailable, wrapped in a handler's error, answers ResourceUnavailable.
	ErrUnavailable = errors.New("not available")
	// ErrUnsupported is in a request's error if the peer does not have the method.
	ErrUnsupported = errors.New("the peer does not have this protocol")
)

// Method is a request/response protocol.
type Method struct {
	Name string
	// Version puts it under /eth2/beacon_chain/req/. With zero it is under /majorum/req/.
	Version int
	// Context says that each chunk of a response begins with four context bytes, for the handler
	// as for the requester. MaxChunk does not count them.
	Context bool
	// MaxRequest and MaxChunk are uncompressed sizes.
	MaxRequest, MaxChunk int
	// MaxChunks bounds a response.
	MaxChunks int
	// PerSecond is how many requests one peer may make, with bursts of twice that.
	PerSecond int
}

func (m Method) protocol() protocol.ID {
	if m.Version == 0 {
		return protocol.ID("/majorum/req/" + m.Name + "/1/ssz_snappy")
	}
	return protocol.ID(fmt.Sprintf("/eth2/beacon_chain/req/%s/%d/ssz_snappy", m.Name, m.Version))
}

// hasRequest is false where the consensus specs send not even a length.
func (m Method) hasRequest() bool { return m.Version == 0 || m.MaxRequest > 0 }

func (m Method) contextSize() int {
	if m.Context {
		return contextSize
	}
	return 0
}

// Handler answers a request with any number of chunks. An error that wraps
// ErrReject counts against the peer.
type Handler func(from PeerID, request []byte, respond func(chunk []byte) error) error

// Handle serves a method.
func (h *Host) Handle(method Method, handler Handler) {
	pending := &pendingCounts{limit: streamsPerPeer, byPeer: map[PeerID]int{}}
	allowed := newRates(method.PerSecond, 2*method.PerSecond)
	h.libp2p.SetStreamHandler(method.protocol(), func(stream network.Stream) {
		defer stream.Close()
		from := stream.Conn().RemotePeer()
		send := func(prefix, payload []byte) error {
			err := errors.Join(stream.SetWriteDeadline(time.Now().Add(chunkTimeout)), writeChunk(stream, prefix, payload))
			if err != nil {
				_ = stream.Reset() // half a chunk and then a clean end would be an offence
			}
			return err
		}
		refuse := func(result byte, cause error) {
			text := cause.Error()
			_ = send([]byte{result}, []byte(text[:min(len(text), maxErrorSize)])) // the peer may be gone
		}
		if !allowed.of(from).Allow() || !pending.enter(from) {
			cause := fmt.Errorf("too many %s requests", method.Name)
			refuse(rateLimited, cause)
			h.Penalize(from, Minor, cause)
			return
		}
		defer pending.leave(from)

		request, err := readRequest(stream, method)
		if err == nil {
			err = handler(from, request, func(chunk []byte) error {
				split := min(len(chunk), method.contextSize())
				return send(append([]byte{success}, chunk[:split]...), chunk[split:])
			})
		}
		switch {
		case errors.Is(err, ErrReject):
			refuse(invalidRequest, err)
			h.Penalize(from, Major, fmt.Errorf("%s request: %w", method.Name, err))
		case errors.Is(err, ErrUnavailable):
			refuse(resourceUnavailable, err)
		case err != nil:
			refuse(serverError, err)
		}
	})
}

func readRequest(stream network.Stream, method Method) ([]byte, error) {
	if !method.hasRequest() {
		return nil, nil
	}
	_ = stream.SetReadDeadline(time.Now().Add(chunkTimeout)) // a closed stream fails the read too
	in := newChunkReader(stream)
	if _, err := in.Peek(1); err != nil {
		return nil, err // no offence: the peer has thought better of asking
	}
	return readChunk(in, nil, method.MaxRequest)
}
