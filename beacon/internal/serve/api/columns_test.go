package api

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// testColumns stores a twin of the head that has two blobs, and hands the node its columns.
func (s *served) testColumns(t *testing.T) {
	blobs := []kzg4844.Blob{{1: 1}, {1: 2}}
	signed, err := s.node.Chain.Block(s.node.Chain.Status().Head.Root)
	check(t, err)
	for i := range blobs {
		commitment, err := kzg4844.BlobToCommitment(&blobs[i])
		check(t, err)
		signed.Message.Body.BlobKZGCommitments = append(signed.Message.Body.BlobKZGCommitments, ssz.KZGCommitment(commitment))
	}
	twin := das.BlockOf(s.node.Spec, signed)
	sidecars, err := twin.Prove(blobs)
	check(t, err)
	batch := s.node.Store.NewBatch()
	batch.PutBlock(store.Ref{Slot: twin.Slot(), Root: twin.Root}, ssz.Encode(s.node.Spec.Wrap(signed)))
	check(t, batch.Commit(false))
	blobRoute, columnRoute := "/eth/v1/beacon/blobs/"+twin.Root.String(), "/eth/v1/debug/beacon/data_column_sidecars/"+twin.Root.String()

	await := s.follow(t, "data_column_sidecar")
	s.node.Columns.Put(twin, sidecars[40:103]...)
	await("data_column_sidecar", `"index":"102"`).has(t, fields{"block_root": twin.Root, "slot": twin.Slot()})
	if refusal := s.call(t, http.MethodGet, blobRoute, "").expect(t, http.StatusNotFound); !strings.Contains(string(refusal.body), "--supernode") {
		t.Errorf("with 63 columns: %s", refusal.body)
	}
	s.get(t, columnRoute).has(t, fields{"data.#": 63, "version": "fulu"})
	s.get(t, columnRoute+"?indices=99,7&indices=41,500").has(t, fields{"data.#": 2, "data.1.index": 99, "data.1.column.1": fmt.Sprintf("%#x", sidecars[99].Column[1][:])})
	one, two := das.Encode(s.node.Spec, sidecars[41]), das.Encode(s.node.Spec, sidecars[42])
	if got, second := s.get(t, columnRoute+"?indices=41,42", "Accept", sszType).body, 8+len(one); !bytes.Equal(got, bytes.Join([][]byte{{8, 0, 0, 0, byte(second), byte(second >> 8), 0, 0}, one, two}, nil)) {
		t.Error("the SSZ is not the list of the two columns")
	}

	s.node.Columns.Put(twin, sidecars[103])
	hash := kzg4844.CalcBlobHashV1(sha256.New(), (*kzg4844.Commitment)(&twin.Commitments[1]))
	s.get(t, fmt.Sprintf("%s?versioned_hashes=%#x", blobRoute, hash)).has(t, fields{"data.#": 1, "data.0": fmt.Sprintf("%#x", blobs[1][:])})
	if got := s.get(t, blobRoute, "Accept", sszType).body; !bytes.Equal(got, append(blobs[0][:], blobs[1][:]...)) {
		t.Error("the SSZ is not the two blobs")
	}
	s.get(t, "/eth/v1/beacon/blobs/head").has(t, fields{"data.#": 0})
	for _, path := range []string{blobRoute + "?versioned_hashes=0x01", columnRoute + "?indices=-1"} {
		s.call(t, http.MethodGet, path, "").expect(t, http.StatusBadRequest)
	}
}

func (s *served) testVersions(t *testing.T) {
	s.get(t, "/eth/v2/node/version").has(t, fields{"data.beacon_node.name": "majorum", "data.execution_client.code": "GE"})
	for version, want := range map[string]string{"v1.0.0+0123456789ab": "0123456789ab", "v0.0.0-20260101000000-0123456789ab+dirty": "0123456789ab"} {
		if got := commitPattern.FindStringSubmatch(version); got == nil || got[1] != want {
			t.Errorf("the commit of %s is %v", version, got)
		}
	}
}
