package ssz_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/OffchainLabs/go-bitfield"
	"github.com/golang/snappy"
	"github.com/protolambda/zrnt/eth2/beacon/electra"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

var minimal = config.Minimal()

// forkAt makes even slots Fulu's, so that one decoder sees both kinds of block.
func forkAt(slot ssz.Slot) ssz.ForkName { return ssz.Fulu + ssz.ForkName(slot%2) }

func attestation(bits uint64) ssz.Attestation {
	return ssz.Attestation{AggregationBits: electra.AttestationBits(bitfield.NewBitlist(bits)), CommitteeBits: []byte{1}}
}

func fuluBlock(attestations ...ssz.Attestation) *ssz.SignedBlock {
	body := ssz.Body{Fork: ssz.Fulu, Attestations: attestations, SyncAggregate: ssz.SyncAggregate{SyncCommitteeBits: make([]byte, 4)}}
	return &ssz.SignedBlock{Message: ssz.Block{Slot: 2, Body: body}}
}

func majorumBlock(aggregates ...ssz.Aggregate) *ssz.SignedBlock {
	a := ssz.NewAggregate(ssz.VoteData{Slot: 2}, 1, 70)
	body := ssz.Body{Fork: ssz.Majorum, Aggregates: aggregates, VoteSlashings: []ssz.VoteSlashing{{Aggregate1: a, Aggregate2: a}}}
	body.ExecutionPayload.Transactions = append(body.ExecutionPayload.Transactions, []byte{1, 2}, nil)
	return &ssz.SignedBlock{Message: ssz.Block{Slot: 3, Body: body}}
}

func decodeBlock(encoded []byte) (*ssz.SignedBlock, error) {
	return ssz.DecodeSignedBlock(&minimal.Preset, encoded, forkAt)
}

func TestBitListsDecodeUpToTheirLimit(t *testing.T) {
	const attesters = 2048 * 4
	for bits, valid := range map[uint64]bool{0: true, attesters - 1: true, attesters: true, attesters + 1: false, attesters + 8: false} {
		a := attestation(bits)
		_, inBlock := decodeBlock(ssz.Encode(minimal.Wrap(fuluBlock(a))))
		signed := &electra.SignedAggregateAndProof{Message: electra.AggregateAndProof{Aggregate: a}}
		for where, err := range map[string]error{
			"alone":      ssz.Decode(ssz.Encode(minimal.Wrap(&a)), minimal.Wrap(new(ssz.Attestation))),
			"aggregated": ssz.Decode(ssz.Encode(minimal.Wrap(signed)), minimal.Wrap(new(electra.SignedAggregateAndProof))),
			"in a block": inBlock,
		} {
			if (err == nil) != valid {
				t.Errorf("an attestation of %d bits %s: error %v", bits, where, err)
			}
		}
	}
}

func TestBlockLimits(t *testing.T) {
	one := ssz.NewAggregate(ssz.VoteData{}, ssz.ValidatorsPerWindow-1)
	for count, valid := range map[int]bool{ssz.MaxAggregates: true, ssz.MaxAggregates + 1: false} {
		aggregates := make([]ssz.Aggregate, count)
		for i := range aggregates {
			aggregates[i] = one
		}
		if _, err := decodeBlock(ssz.Encode(minimal.Wrap(majorumBlock(aggregates...)))); (err == nil) != valid {
			t.Errorf("%d aggregates: error %v", count, err)
		}
	}
}

func TestCutOffBlocksAreMalformed(t *testing.T) {
	encoded := ssz.Encode(minimal.Wrap(majorumBlock(ssz.NewAggregate(ssz.VoteData{}, 5))))
	for length := range encoded {
		if _, err := decodeBlock(encoded[:length]); !errors.Is(err, ssz.ErrMalformed) {
			t.Fatalf("%d of %d bytes: error %v", length, len(encoded), err)
		}
	}
}

func TestHeaderHasTheRootOfItsBlock(t *testing.T) {
	for _, signed := range []*ssz.SignedBlock{fuluBlock(attestation(9)), majorumBlock()} {
		header := signed.Message.Header(&minimal.Preset)
		if ssz.HashTreeRoot(&header) != ssz.HashTreeRoot(minimal.Wrap(&signed.Message)) {
			t.Errorf("the roots of a %s block and its header differ", signed.Message.Body.Fork)
		}
	}
}

func TestDecompressRefusesAStatedLength(t *testing.T) {
	if _, err := ssz.Decompress(binary.AppendUvarint(nil, 1<<31), 1<<20); err == nil || !strings.Contains(err.Error(), "above the limit") {
		t.Errorf("error %v", err)
	}
}

func checkDecompress(t *testing.T, input []byte) {
	const limit = 1 << 12
	if plain, err := ssz.Decompress(input, limit); err == nil && len(plain) > limit {
		t.Fatalf("%d bytes came out", len(plain))
	}
	if plain, err := ssz.Decompress(snappy.Encode(nil, input), len(input)); err != nil || !bytes.Equal(plain, input) {
		t.Fatalf("no round trip: error %v", err)
	}
}

func FuzzBlock(f *testing.F) {
	f.Add(ssz.Encode(minimal.Wrap(fuluBlock(attestation(9)))))
	f.Add(ssz.Encode(minimal.Wrap(majorumBlock(ssz.NewAggregate(ssz.VoteData{}, 5)))))
	f.Add(snappy.Encode(nil, bytes.Repeat([]byte("vote"), 100)))
	f.Fuzz(func(t *testing.T, encoded []byte) {
		checkDecompress(t, encoded)
		signed, err := decodeBlock(encoded)
		if err != nil {
			return
		}
		if !bytes.Equal(ssz.Encode(minimal.Wrap(signed)), encoded) {
			t.Fatal("the block encodes to other bytes")
		}
		if header := signed.Message.Header(&minimal.Preset); ssz.HashTreeRoot(&header) != ssz.HashTreeRoot(minimal.Wrap(&signed.Message)) {
			t.Fatal("the header has another root")
		}
		if _, err := signed.Message.Body.MarshalJSON(); err != nil {
			t.Fatal(err)
		}
	})
}
