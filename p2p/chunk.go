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

// readChunk refuses a length above the limit before it allocates.
func readChunk(in *bufio.Reader, limit int) ([]byte, error) {
	length, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, fmt.Errorf("read a length: %w", err)
	}
	if length > uint64(limit) {
		return nil, fmt.Errorf("%w: %d bytes are above the limit of %d", ErrReject, length, limit)
	}
	frames := snappyReaders.Get().(*snappy.Reader)
	defer snappyReaders.Put(frames)
	frames.Reset(io.LimitReader(in, int64(snappy.MaxEncodedLen(int(length)))))
	payload := make([]byte, length)
	// Not a REJECT: snappy reports a connection that breaks off as corrupt input.
	if _, err := io.ReadFull(frames, payload); err != nil {
		return nil, fmt.Errorf("read %d bytes: %w", length, err)
	}
	return payload, nil
}
