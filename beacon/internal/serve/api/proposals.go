package api

import (
	"cmp"
	"errors"
	"math/big"
	"net/http"
	"strings"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	duties "github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxBlockBytes holds a full block with its blobs in JSON.
const maxBlockBytes = 64 << 20

func (s *Server) produceBlock(x *exchange) error {
	var reveal ssz.BLSSignature
	var graffiti ssz.Root
	query := x.URL.Query()
	_, err := queryNumber[uint64](x, "builder_boost_factor", 0) // there is no builder
	if err = cmp.Or(err, parseHex("randao_reveal", query.Get("randao_reveal"), reveal[:])); err == nil && query.Has("graffiti") {
		graffiti, err = needRoot(x, "graffiti")
	}
	trial := query.Has("skip_randao_verification")
	if err != nil {
		return err
	} else if trial && (query.Get("skip_randao_verification") != "" || reveal != ssz.BLSSignature{0xc0}) {
		return badRequest("skip_randao_verification takes no value, and needs the point at infinity as randao_reveal")
	}
	slot, err := s.decided(x, clock.Propose)
	if err != nil {
		return err
	}
	built, err := s.node.Guest().Build(x.Context(), slot, reveal, graffiti, trial)
	if err != nil {
		return refusal(err)
	}
	block, header := &built.Block.Message, x.w.Header()
	meta, reward := x.versioned(metadata{}, block.Body.Fork), new(big.Int).Mul(new(big.Int).SetUint64(uint64(built.Reward)), big.NewInt(1e9))
	header.Set("Eth-Execution-Payload-Blinded", "false")
	header.Set("Eth-Execution-Payload-Value", built.PayloadValue.String())
	header.Set("Eth-Consensus-Block-Value", reward.String())
	if x.media == sszType {
		return x.sendBytes(built.Encode(s.spec, false))
	}
	return sendBare(x, struct {
		metadata
		Blinded      bool                `json:"execution_payload_blinded"`
		PayloadValue string              `json:"execution_payload_value"`
		Reward       string              `json:"consensus_block_value"`
		Data         duties.ContentsJSON `json:"data"`
	}{meta, false, built.PayloadValue.String(), reward.String(), duties.ContentsJSON{
		Block: block, Proofs: append([]kzg4844.Proof{}, built.Proofs...), Blobs: append([]kzg4844.Blob{}, built.Blobs...),
	}})
}

// publishBlock always validates as consensus_and_equivocation asks, which includes the other two.
func (s *Server) publishBlock(x *exchange) error {
	if _, err := x.oneOf("broadcast_validation", "gossip", "consensus", "consensus_and_equivocation"); err != nil {
		return err
	}
	contents, err := s.receiveContents(x)
	if err != nil {
		return err
	}
	block := &contents.Block.Message
	if given := x.Header.Get(versionHeader); given != "" && !strings.EqualFold(given, block.Body.Fork.String()) {
		return badRequest("a block of slot %d is of %s, not of %.40q", block.Slot, block.Body.Fork, given)
	} else if s.chain.Syncing() {
		return unavailable(chain.ErrSyncing)
	}
	if err = s.node.Guest().PublishBlock(x.Context(), contents); errors.Is(err, client.ErrNotImported) {
		s.node.Log.Warn("a validator's block has gone out, but", "slot", block.Slot, "error", err)
		x.w.WriteHeader(http.StatusAccepted)
		return nil
	}
	return refusal(err)
}

func (s *Server) receiveContents(x *exchange) (contents *duties.Contents, err error) {
	if x.hasSSZ() {
		var encoded []byte
		if encoded, err = x.body(maxBlockBytes); err != nil {
			return nil, err
		}
		contents, err = duties.DecodeContents(s.spec, encoded, true)
	} else {
		var given *duties.ContentsJSON
		if given, err = receiveUpTo[duties.ContentsJSON](x, maxBlockBytes); err != nil {
			return nil, err
		}
		contents, err = cmp.Or(given, new(duties.ContentsJSON)).Contents(s.spec, true)
	}
	if err != nil {
		return nil, badRequest("the body is no signed block with its blobs: %.200v", err)
	}
	return contents, nil
}
