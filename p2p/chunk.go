package p2p

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/golang/snappy"
)

// Snappy's streams have buffers of 140 KiB, too much to allocate for each chunk.
var (
	snappyWriters = sync.Pool{New: func() any { return snappy.NewBufferedWriter(nil) }}
	snappyReaders = sync.Pool{New: func() any { return snappy.NewReader(nil) }}
)

// writeChunk writes the prefix, the payload's length as a varint, and the payload in snappy frames.
func writeChunk(out io.Writer, prefix, payload []byte) error {
	buffer := bytes.NewBuffer(binary.AppendUvarint(prefix, uint64(len(payload))))
	frames := snappyWriters.Get().(*snappy.Writer)
	defer snappyWriters.Put(frames)
	frames.Reset(buffer)
	_, err := frames.Write(payload)
	if err = errors.Join(err, frames.Close()); err == nil {
		_, err = buffer.WriteTo(out)
	}
	return err
}

// readChunk returns the prefix and the payload. It refuses a length above the limit before it allocates.
func readChunk(in *chunkReader, prefix []byte, limit int) ([]byte, error) {
	length, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, in.explain(fmt.Errorf("read a length: %w", err))
	}
	if length > uint64(limit) {
		return nil, fmt.Errorf("%w: %d bytes are above the limit of %d", ErrReject, length, limit)
	}
	frames := snappyReaders.Get().(*snappy.Reader)
	defer snappyReaders.Put(frames)
	frames.Reset(io.LimitReader(in, int64(snappy.MaxEncodedLen(int(length)))))
	chunk := append(make([]byte, 0, len(prefix)+int(length)), prefix...)
	if _, err := io.ReadFull(frames, chunk[len(prefix):cap(chunk)]); err != nil {
		return nil, in.explain(fmt.Errorf("read %d bytes: %w", length, err))
	}
	return chunk[:cap(chunk)], nil
}

// chunkReader tells a peer that sends too little, or nonsense, from a connection
// that breaks off. Snappy reports both as corrupt input.
type chunkReader struct {
	*bufio.Reader
	broken error
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

func newChunkReader(stream io.Reader) *chunkReader {
	in := new(chunkReader)
	in.Reader = bufio.NewReader(readFunc(func(p []byte) (int, error) {
		n, err := stream.Read(p)
		if err != nil && err != io.EOF { //nolint:errorlint // a lost connection wraps io.EOF
			in.broken = err
		}
		return n, err
	}))
	return in
}

func (in *chunkReader) explain(failure error) error {
	if in.broken != nil {
		return in.broken
	}
	return fmt.Errorf("%w: %w", ErrReject, failure)
}
