package p2p

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
)

const (
	// chunkTimeout is for the request and for each chunk of the response.
	chunkTimeout   = 10 * time.Second
	streamsPerPeer = 8
)

// The result byte before each chunk of a response.
const (
	success byte = iota
	invalidRequest
	serverError
	rateLimited = 139

	maxErrorSize = 256
)

// Method is a request/response protocol.
type Method struct {
	Name string
	// MaxRequest and MaxChunk are uncompressed sizes.
	MaxRequest, MaxChunk int
	// MaxChunks bounds a response.
	MaxChunks int
	// PerSecond is how many requests one peer may make, with bursts of twice that.
	PerSecond int
}

func (m Method) protocol() protocol.ID {
	return protocol.ID("/majorum/req/" + m.Name + "/1/ssz_snappy")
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
		send := func(result byte, chunk []byte) error {
			return errors.Join(stream.SetWriteDeadline(time.Now().Add(chunkTimeout)), writeChunk(stream, []byte{result}, chunk))
		}
		refuse := func(result byte, cause error) {
			text := cause.Error()
			_ = send(result, []byte(text[:min(len(text), maxErrorSize)])) // the peer may be gone
		}
		if !allowed.of(from).Allow() || !pending.enter(from) {
			cause := fmt.Errorf("too many %s requests", method.Name)
			refuse(rateLimited, cause)
			h.Penalize(from, Minor, cause)
			return
		}
		defer pending.leave(from)

		_ = stream.SetReadDeadline(time.Now().Add(chunkTimeout)) // a closed stream fails the read too
		request, err := readChunk(bufio.NewReader(stream), method.MaxRequest)
		if err == nil {
			err = handler(from, request, func(chunk []byte) error { return send(success, chunk) })
		}
		if errors.Is(err, ErrReject) {
			refuse(invalidRequest, err)
			h.Penalize(from, Major, fmt.Errorf("%s request: %w", method.Name, err))
		} else if err != nil {
			refuse(serverError, err)
		}
	})
}

// Request asks a connected peer, and hands each chunk of its response to receive.
// An error from receive that wraps ErrReject counts against the peer. Request
// waits where it would exceed the method's rate.
func (h *Host) Request(ctx context.Context, to PeerID, method Method, request []byte, receive func(chunk []byte) error) error {
	if err := h.paceOf(method).of(to).Wait(ctx); err != nil {
		return fmt.Errorf("%s request: %w", method.Name, err)
	}
	opening, cancel := context.WithTimeout(network.WithNoDial(ctx, "requests go to connected peers"), chunkTimeout)
	defer cancel()
	stream, err := h.libp2p.NewStream(opening, to, method.protocol())
	if err != nil {
		return fmt.Errorf("%s request: %w", method.Name, err)
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()

	if err = errors.Join(stream.SetDeadline(time.Now().Add(chunkTimeout)), writeChunk(stream, nil, request), stream.CloseWrite()); err == nil {
		err = readResponse(bufio.NewReader(stream), method, func(chunk []byte) error {
			err := receive(chunk)
			_ = stream.SetReadDeadline(time.Now().Add(chunkTimeout)) // a closed stream fails the next read too
			return err
		})
	}
	if err == nil {
		return nil
	}
	if err = fmt.Errorf("%s response: %w", method.Name, err); errors.Is(err, ErrReject) {
		h.Penalize(to, Major, err)
	}
	return err
}

// paceOf allows half the burst that the peer does, as requests may bunch up on the way.
func (h *Host) paceOf(method Method) *rates {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.paces[method] == nil {
		h.paces[method] = newRates(method.PerSecond, method.PerSecond)
	}
	return h.paces[method]
}

func readResponse(in *bufio.Reader, method Method, receive func([]byte) error) error {
	for count := 0; ; count++ {
		result, err := in.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case result != success:
			text, _ := readChunk(in, maxErrorSize) // the text is optional
			return fmt.Errorf("the peer answers with error %d: %q", result, text)
		case count == method.MaxChunks:
			return fmt.Errorf("%w: more than %d chunks", ErrReject, method.MaxChunks)
		}
		chunk, err := readChunk(in, method.MaxChunk)
		if err == nil {
			err = receive(chunk)
		}
		if err != nil {
			return err
		}
	}
}
