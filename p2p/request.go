package p2p

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multistream"
)

// maxConcurrent is the specification's MAX_CONCURRENT_REQUESTS.
const maxConcurrent = 2

// Request asks a connected peer, and hands each chunk of its response to receive.
// An error from receive that wraps ErrReject counts against the peer. Request
// waits where it would exceed the method's rate.
func (h *Host) Request(ctx context.Context, to PeerID, method Method, request []byte, receive func(chunk []byte) error) error {
	done, err := h.paceOf(method).await(ctx, to, method)
	if err != nil {
		return fmt.Errorf("%s request: %w", method.Name, err)
	}
	defer done()
	opening, cancel := context.WithTimeout(network.WithNoDial(ctx, "requests go to connected peers"), chunkTimeout)
	defer cancel()
	stream, err := h.libp2p.NewStream(opening, to, method.protocol())
	if errors.Is(err, multistream.ErrNotSupported[protocol.ID]{}) {
		err = ErrUnsupported
	}
	if err != nil {
		return fmt.Errorf("%s request: %w", method.Name, err)
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()

	if err = stream.SetDeadline(time.Now().Add(chunkTimeout)); err == nil && method.hasRequest() {
		err = writeChunk(stream, nil, request)
	}
	if err = errors.Join(err, stream.CloseWrite()); err == nil {
		err = readResponse(newChunkReader(stream), method, func(chunk []byte) error {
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

// pace keeps the requests of one method within what each peer allows.
type pace struct {
	rates *rates
	open  *lru.Cache[PeerID, chan struct{}]
}

func (h *Host) paceOf(method Method) *pace {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.paces[method] == nil {
		open, _ := lru.New[PeerID, chan struct{}](maxRecorded) // fails only for a size below one
		// Half the burst that the peer allows, as requests may bunch up on the way.
		h.paces[method] = &pace{newRates(method.PerSecond, method.PerSecond), open}
	}
	return h.paces[method]
}

func (p *pace) await(ctx context.Context, to PeerID, method Method) (done func(), err error) {
	if err := p.rates.of(to).Wait(ctx); err != nil || method.Version == 0 {
		return func() {}, err
	}
	open := make(chan struct{}, maxConcurrent)
	if known, found, _ := p.open.PeekOrAdd(to, open); found {
		open = known
	}
	select {
	case open <- struct{}{}:
		return func() { <-open }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func readResponse(in *chunkReader, method Method, receive func([]byte) error) error {
	for count := 0; ; count++ {
		result, err := in.ReadByte()
		switch {
		case err != nil:
			return in.broken
		case result != success:
			text, _ := readChunk(in, nil, maxErrorSize) // the text is optional
			return fmt.Errorf("the peer answers with error %d: %q", result, text)
		case count == method.MaxChunks:
			return fmt.Errorf("%w: more than %d chunks", ErrReject, method.MaxChunks)
		}
		prefix := make([]byte, method.contextSize())
		if _, err := io.ReadFull(in, prefix); err != nil {
			return in.explain(fmt.Errorf("read the context bytes: %w", err))
		}
		chunk, err := readChunk(in, prefix, method.MaxChunk)
		if err == nil {
			err = receive(chunk)
		}
		if err != nil {
			return err
		}
	}
}
