package validator

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// Contents is a block with its blobs: the Beacon API's BlockContents until it is
// signed, and SignedBlockContents then.
type Contents struct {
	Block  *ssz.SignedBlock
	Proofs []kzg4844.Proof
	Blobs  []kzg4844.Blob
}

const (
	offsetSize = 4
	// signedHead is what a signed block has before its message: an offset and the signature.
	signedHead = offsetSize + len(ssz.BLSSignature{})
	proofSize  = len(kzg4844.Proof{})
	blobSize   = len(kzg4844.Blob{})
)

// Encode gives the SSZ of either form.
func (c *Contents) Encode(spec *config.Spec, signed bool) []byte {
	block := ssz.Encode(spec.Wrap(c.Block))
	if !signed {
		block = block[signedHead:]
	}
	proofsAt := 3*offsetSize + len(block)
	blobsAt := proofsAt + len(c.Proofs)*proofSize
	encoded := make([]byte, 0, blobsAt+len(c.Blobs)*blobSize)
	for _, offset := range []int{3 * offsetSize, proofsAt, blobsAt} {
		encoded = binary.LittleEndian.AppendUint32(encoded, uint32(offset))
	}
	encoded = append(encoded, block...)
	for i := range c.Proofs {
		encoded = append(encoded, c.Proofs[i][:]...)
	}
	for i := range c.Blobs {
		encoded = append(encoded, c.Blobs[i][:]...)
	}
	return encoded
}

// DecodeContents reads what Encode writes.
func DecodeContents(spec *config.Spec, encoded []byte, signed bool) (*Contents, error) {
	var at [3]int
	for i := 0; i < len(at) && len(encoded) >= 3*offsetSize; i++ {
		at[i] = int(binary.LittleEndian.Uint32(encoded[i*offsetSize:]))
	}
	if at[0] != 3*offsetSize || at[1] < at[0] || at[2] < at[1] || at[2] > len(encoded) || (at[2]-at[1])%proofSize != 0 || (len(encoded)-at[2])%blobSize != 0 {
		return nil, fmt.Errorf("%w: these are not a block, its cell proofs and its blobs", ssz.ErrMalformed)
	}
	block := encoded[at[0]:at[1]]
	if !signed {
		block = slices.Concat([]byte{byte(signedHead)}, make([]byte, signedHead-1), block)
	}
	c := new(Contents)
	for proof := range slices.Chunk(encoded[at[1]:at[2]], proofSize) {
		c.Proofs = append(c.Proofs, kzg4844.Proof(proof))
	}
	for blob := range slices.Chunk(encoded[at[2]:], blobSize) {
		c.Blobs = append(c.Blobs, kzg4844.Blob(blob))
	}
	var err error
	if c.Block, err = spec.DecodeBlock(block); err != nil {
		return nil, err
	}
	if count := len(c.Block.Message.Body.BlobKZGCommitments); len(c.Blobs) != count || len(c.Proofs) != count*kzg4844.CellProofsPerBlob {
		return nil, fmt.Errorf("%d blobs and %d cell proofs for %d commitments", len(c.Blobs), len(c.Proofs), count)
	}
	return c, nil
}

// ContentsJSON is either form in JSON.
type ContentsJSON struct {
	Block       *ssz.Block       `json:"block,omitempty"`
	SignedBlock *ssz.SignedBlock `json:"signed_block,omitempty"`
	Proofs      []kzg4844.Proof  `json:"kzg_proofs"`
	Blobs       []kzg4844.Blob   `json:"blobs"`
}

// Contents holds JSON to the limits of SSZ.
func (j *ContentsJSON) Contents(spec *config.Spec, signed bool) (*Contents, error) {
	block := j.SignedBlock
	if !signed && j.Block != nil {
		block = &ssz.SignedBlock{Message: *j.Block}
	}
	if block == nil {
		return nil, errors.New("there is no block beside kzg_proofs and blobs")
	}
	body, empty := &block.Message.Body, spec.EmptyBody(block.Message.Slot)
	if body.Fork != empty.Fork || body.KeepsAttesterSlashings != empty.KeepsAttesterSlashings {
		return nil, fmt.Errorf("the body does not have the fields of this network's %s blocks", empty.Fork)
	} else if body.Fork < ssz.Majorum && len(body.SyncAggregate.SyncCommitteeBits) != int(spec.SYNC_COMMITTEE_SIZE/8) {
		return nil, fmt.Errorf("the sync aggregate does not have %d bits", spec.SYNC_COMMITTEE_SIZE)
	}
	for i := range body.Attestations {
		if err := committees.CheckBits(spec, &body.Attestations[i]); err != nil {
			return nil, err
		}
	}
	return DecodeContents(spec, (&Contents{block, j.Proofs, j.Blobs}).Encode(spec, true), true)
}
