package interop

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/ssz"
)

// node is a beacon node of either client, seen through the standard API.
type node struct {
	name, address string
	net           *testnet
	machine       *machine.Machine
	beacon        *machine.Process
	http          *http.Client
}

func (o *node) url() string { return "http://" + o.address + ":5052" }

// call makes a POST if it is given a body.
func call[T any](o *node, path, body string) (answer T, err error) {
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""]
	request, err := http.NewRequestWithContext(o.machine.T.Context(), method, o.url()+path, strings.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := o.http.Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(response.Body)
		return answer, fmt.Errorf("%s, %s: %s %.300s", o.name, path, response.Status, text)
	}
	return answer, json.NewDecoder(response.Body).Decode(&answer)
}

func data[T any](o *node, path, body string) (T, error) {
	answer, err := call[struct{ Data T }](o, path, body)
	return answer.Data, err
}

type identity struct {
	ID  string `json:"peer_id"`
	ENR string
}

func (o *node) identity() identity {
	own, _ := data[identity](o, "/eth/v1/node/identity", "") // empty until the node is up
	return own
}

func (o *node) awaitAPI() {
	o.beacon.Await(o.name+" answers", func() bool { return o.identity().ID != "" })
}

func (o *node) head() ssz.Root {
	head, _ := data[struct{ Root ssz.Root }](o, "/eth/v1/beacon/headers/head", "")
	return head.Root
}

func (o *node) finalized() ssz.EpochCheckpoint {
	checkpoints, _ := data[struct{ Finalized ssz.EpochCheckpoint }](o, "/eth/v1/beacon/states/head/finality_checkpoints", "")
	return checkpoints.Finalized
}

type block struct {
	Slot     ssz.Slot
	Proposer ssz.ValidatorIndex `json:"proposer_index"`
	Body     struct {
		Commitments []string `json:"blob_kzg_commitments"`
	}
}

// blocks lists those of the slots in [start, end).
func (o *node) blocks(start, end ssz.Slot) (blocks []block) {
	for slot := start; slot < end; slot++ {
		if signed, err := data[struct{ Message block }](o, fmt.Sprint("/eth/v2/beacon/blocks/", slot), ""); err == nil {
			blocks = append(blocks, signed.Message)
		}
	}
	return blocks
}

func (o *node) columns(slot ssz.Slot) int {
	columns, _ := data[[]struct{}](o, fmt.Sprint("/eth/v1/debug/beacon/data_column_sidecars/", slot), "")
	return len(columns)
}

// await gives up after some epochs.
func await(t *testing.T, epochs int, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Duration(epochs*slotsPerEpoch) * slotTime); !holds(); time.Sleep(slotTime / 5) {
		if time.Now().After(deadline) {
			t.Fatalf("in %d epochs it never happened that %s", epochs, what)
		}
	}
}

func sameHead(a, b *node) func() bool {
	return func() bool { head := a.head(); return head != ssz.Root{} && head == b.head() }
}
