package syncer

import (
	"bytes"
	"errors"
	"testing"

	"github.com/majorum-consensus/majorum/p2p"
)

func expectRoundTrip[T fixedSize](t *testing.T, encoded []byte, size int) {
	message, err := decode[T](encoded)
	if len(encoded) != size && !errors.Is(err, p2p.ErrReject) || len(encoded) == size && (err != nil || !bytes.Equal(encode(message), encoded)) {
		t.Errorf("%x gives %+v and %v", encoded, message, err)
	}
}

func FuzzMessages(f *testing.F) {
	for _, size := range []int{0, 8, 24, 40, 41, metadataSize, fuluStatusSize, statusSize} {
		f.Add(bytes.Repeat([]byte{1, 2, 0xff}, size)[:size])
	}
	f.Fuzz(func(t *testing.T, encoded []byte) {
		expectRoundTrip[status](t, encoded, statusMethod.MaxRequest)
		expectRoundTrip[fuluStatus](t, encoded, fuluStatusMethod.MaxRequest)
		expectRoundTrip[Metadata](t, encoded, metadataMethod.MaxChunk)
		expectRoundTrip[slotRange](t, encoded, byRangeMethod.MaxRequest)
		expectRoundTrip[uint64](t, encoded, pingMethod.MaxRequest)
	})
}
