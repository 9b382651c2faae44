package engine

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/protolambda/zrnt/eth2/configs"
	"github.com/protolambda/ztyp/codec"

	"github.com/majorum-consensus/majorum/ssz"
)

func someRequests() *ssz.ExecutionRequests {
	var r ssz.ExecutionRequests
	r.Deposits, r.Withdrawals, r.Consolidations = slices.Grow(r.Deposits, 2)[:2], slices.Grow(r.Withdrawals, 1)[:1], slices.Grow(r.Consolidations, 1)[:1]
	r.Deposits[1].Pubkey[0], r.Deposits[1].Amount, r.Deposits[1].Signature[0], r.Deposits[1].Index = 1, 2, 3, 4
	r.Withdrawals[0].SourceAddress[0], r.Withdrawals[0].Amount = 5, 6
	r.Consolidations[0].TargetPubkey[0] = 7
	return &r
}

func TestRequestsAreEncodedAsSSZ(t *testing.T) {
	requests := someRequests()
	list := encodeRequests(requests)
	var want bytes.Buffer
	if err := requests.Serialize(configs.Mainnet, codec.NewEncodingWriter(&want)); err != nil {
		t.Fatal(err)
	}
	const offsets = 3 * 4
	if got := slices.Concat(list[0][1:], list[1][1:], list[2][1:]); !bytes.Equal(got, want.Bytes()[offsets:]) {
		t.Errorf("got %x, want %x", got, want.Bytes()[offsets:])
	}
	if decoded, err := decodeRequests(list); err != nil || !reflect.DeepEqual(&decoded, requests) {
		t.Errorf("decoded %+v, %v", decoded, err)
	}
	for name, bad := range map[string][]hexutil.Bytes{
		"out of order": {list[1], list[0]},
		"repeated":     {list[1], list[1]},
		"empty":        {{1}},
		"cut off":      {list[0][:100]},
		"unknown type": {{3, 0}},
	} {
		if _, err := decodeRequests(bad); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

// FuzzEnvelope checks that a getPayload answer that we accept goes back to newPayload unchanged.
func FuzzEnvelope(f *testing.F) {
	payload := &ssz.ExecutionPayload{GasLimit: 9, ExtraData: []byte{1}, Withdrawals: []ssz.Withdrawal{{Amount: 3}}}
	payload.Transactions = append(payload.Transactions, []byte{2})
	seed, err := json.Marshal(envelope{Payload: payloadToWire(payload), Requests: encodeRequests(someRequests())})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, text []byte) {
		var first envelope
		if json.Unmarshal(text, &first) != nil {
			return
		}
		built, err := first.decode()
		if err != nil {
			return
		}
		second := first
		second.Payload, second.Requests = payloadToWire(&built.Payload), encodeRequests(&built.Requests)
		if again, err := second.decode(); err != nil || !reflect.DeepEqual(again, built) {
			t.Errorf("%+v became %+v, %v", built, again, err)
		}
	})
}
