package protection

import (
	"slices"
	"testing"
)

func FuzzRecord(f *testing.F) {
	id := []byte("key")
	f.Add(record{id, history{{true, 3, 4}}}.encode(), uint16(9))
	f.Fuzz(func(t *testing.T, value []byte, bit uint16) {
		h, _ := decodeRecord(id, value)
		stored := record{id, h}.encode()
		if again, intact := decodeRecord(id, stored); !intact || again != h {
			t.Fatalf("%v came back as %v", h, again)
		}
		damaged := slices.Clone(stored)
		damaged[int(bit/8)%len(damaged)] ^= 1 << (bit % 8)
		if _, intact := decodeRecord(id, damaged); intact {
			t.Fatalf("flipping bit %d goes unnoticed", bit)
		}
	})
}
