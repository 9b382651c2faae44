package lockstep

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	gethnode "github.com/ethereum/go-ethereum/node"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/ssz"
)

// Engine is a real geth behind a proxy that injects faults.
type Engine struct {
	t       testing.TB
	network *network.Network
	proxy   *httptest.Server
	dir     string

	mu    sync.Mutex
	geth  *embedded.Geth
	url   string // empty while geth is stopped
	fault Fault
}

// Call is a request to the Engine API.
type Call struct {
	// Method has neither prefix nor version, as in "newPayload".
	Method string
	// Block is the payload's hash, or the head of a fork choice.
	Block ssz.Root
	// Builds is set for a fork choice with payload attributes.
	Builds bool
}

// Fault sees each call before geth does, and may hold it up until ctx ends. It
// returns Pass, Fail, or a result in JSON to give in geth's place.
type Fault func(ctx context.Context, call Call) string

// What a Fault can do besides answering.
const (
	Pass = ""
	Fail = "fail"
)

// NewEngine runs a geth until the test ends.
func NewEngine(t testing.TB, n *network.Network) *Engine {
	e := &Engine{t: t, network: n, dir: t.TempDir()}
	e.Start()
	t.Cleanup(e.Stop)
	e.proxy = httptest.NewServer(http.HandlerFunc(e.serve))
	t.Cleanup(e.proxy.Close)
	return e
}

// Configure makes it a node's execution client.
func (e *Engine) Configure(cfg *client.Config) { cfg.EngineURL, cfg.RPC = e.proxy.URL, false }

// Inject sets the fault. Nil ends it.
func (e *Engine) Inject(fault Fault) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.fault = fault
}

// Start runs geth again after Stop.
func (e *Engine) Start() {
	geth, err := embedded.Start(embedded.Config{Genesis: e.network.Execution, DataDir: e.dir})
	Check(e.t, err)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.geth, e.url = geth, geth.EngineURL()
}

// Stop closes geth. The proxy then hangs up on every call.
func (e *Engine) Stop() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.url = ""
	Check(e.t, e.geth.Close())
}

// Wipe gives a stopped geth an empty data directory.
func (e *Engine) Wipe() { e.dir = e.t.TempDir(); e.t.Cleanup(e.Stop) }

func (e *Engine) serve(out http.ResponseWriter, in *http.Request) {
	var request struct {
		ID     json.RawMessage
		Method string
		Params []json.RawMessage
	}
	body, err := io.ReadAll(in.Body)
	if err != nil || json.Unmarshal(body, &request) != nil {
		panic(http.ErrAbortHandler)
	}
	e.mu.Lock()
	url, secret, fault := e.url, e.geth.Secret(), e.fault
	e.mu.Unlock()
	result := Pass
	if fault != nil {
		result = fault(in.Context(), describe(request.Method, request.Params))
	}
	switch result {
	case Pass:
		forward(in.Context(), out, url, secret, body)
	case Fail:
		http.Error(out, "an injected fault", http.StatusInternalServerError)
	default:
		_ = json.NewEncoder(out).Encode(map[string]json.RawMessage{"jsonrpc": []byte(`"2.0"`), "id": request.ID, "result": []byte(result)})
	}
}

func describe(method string, params []json.RawMessage) Call {
	_, name, _ := strings.Cut(method, "_")
	call := Call{Method: strings.TrimRight(name, "V0123456789")}
	var first struct{ BlockHash, HeadBlockHash ssz.Root }
	switch call.Method {
	case "newPayload":
		_ = json.Unmarshal(params[0], &first)
		call.Block = first.BlockHash
	case "forkchoiceUpdated":
		_ = json.Unmarshal(params[0], &first)
		call.Block, call.Builds = first.HeadBlockHash, string(params[1]) != "null"
	}
	return call
}

func forward(ctx context.Context, out http.ResponseWriter, url string, secret [32]byte, body []byte) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil || gethnode.NewJWTAuth(secret)(request.Header) != nil {
		panic(http.ErrAbortHandler)
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	defer response.Body.Close()
	out.WriteHeader(response.StatusCode)
	_, _ = io.Copy(out, response.Body)
}
