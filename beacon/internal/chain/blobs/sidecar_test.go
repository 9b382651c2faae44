package blobs

import (
	"bytes"
	"errors"
	"sync"
	"testing"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

var twoBlobs = sync.OnceValue(func() *engine.Bundle {
	bundle := &engine.Bundle{Blobs: []kzg4844.Blob{{1: 1}, {1: 2}}}
	for i := range bundle.Blobs {
		commitment, err := kzg4844.BlobToCommitment(&bundle.Blobs[i])
		if err != nil {
			panic(err)
		}
		proofs, err := kzg4844.ComputeCellProofs(&bundle.Blobs[i])
		if err != nil {
			panic(err)
		}
		bundle.Commitments, bundle.Proofs = append(bundle.Commitments, ssz.KZGCommitment(commitment)), append(bundle.Proofs, proofs...)
	}
	return bundle
})

func TestVerify(t *testing.T) {
	bundle := twoBlobs()
	for name, forge := range map[string]func(*Sidecar){
		"another blob's index": func(s *Sidecar) { s.Index = 0 },
		"index beyond the end": func(s *Sidecar) { s.Index = 2 },
		"changed byte":         func(s *Sidecar) { s.Blob[100_001]++ },
		"outside the field":    func(s *Sidecar) { s.Blob[0] = 0xff },
		"swapped proof":        func(s *Sidecar) { s.Proofs[127] = s.Proofs[0] },
	} {
		sidecar := Sidecars(ssz.Root{1}, bundle)[1]
		if err := sidecar.Verify(bundle.Commitments); err != nil {
			t.Fatal(err)
		}
		forge(sidecar)
		if err := sidecar.Verify(bundle.Commitments); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzSidecar(f *testing.F) {
	seed := (&Sidecar{BlockRoot: ssz.Root{1}, Index: 2, Blob: kzg4844.Blob{3}, Proofs: [128]kzg4844.Proof{127: {4}}}).Encode()
	f.Add(seed)
	f.Add(seed[1:])
	f.Fuzz(func(t *testing.T, data []byte) {
		sidecar, err := Decode(data)
		if (err == nil) != (len(data) == SidecarSize) || err == nil && !bytes.Equal(sidecar.Encode(), data) {
			t.Errorf("%d bytes do not come back: %v", len(data), err)
		}
	})
}

func BenchmarkVerify(b *testing.B) {
	sidecar := Sidecars(ssz.Root{1}, twoBlobs())[0]
	for b.Loop() {
		if err := sidecar.Verify(twoBlobs().Commitments); err != nil {
			b.Fatal(err)
		}
	}
}
