// Package engine is a client of the Engine API, through which a beacon node drives its execution
// client. It speaks Osaka's methods.
//
// An error never says that a block is invalid: only a Status does. A call that failed may be
// repeated, and a Client works again as soon as the execution client is back.
package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/majorum-consensus/majorum/internal/redact"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	methodCapabilities = "engine_exchangeCapabilities"
	methodNewPayload   = "engine_newPayloadV4"
	methodForkchoice   = "engine_forkchoiceUpdatedV3"
	methodGetPayload   = "engine_getPayloadV5"
	methodGetBlobs     = "engine_getBlobsV2"
)

// The specification's timeouts: the long one for calls that execute blocks. It gives none for the
// eth_ methods, which get the long one too.
const (
	longTimeout  = 8 * time.Second
	shortTimeout = time.Second
)

// Observer is told of every call when it ends. It must not block.
type Observer func(method string, took time.Duration, err error)

// Client calls one execution client. It is safe for concurrent use.
type Client struct {
	rpc       *rpc.Client
	transport *http.Transport
	address   *url.URL
	endpoint  string // For messages: without the secrets that address may hold.
	observer  atomic.Pointer[Observer]
}

// Dial prepares a client for the Engine API at an http or https URL. It makes no call, so the
// execution client may start later; Check tells whether it is there and fit.
func Dial(endpoint string, secret [32]byte) (*Client, error) {
	parsed, err := url.Parse(endpoint)
	if err != nil || (parsed.Scheme != "http" && parsed.Scheme != "https") || parsed.Host == "" {
		return nil, errors.New("the execution endpoint is not an http or https URL such as http://127.0.0.1:8551")
	}
	// No proxy and no redirect, so that the token goes to the endpoint alone.
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 8, IdleConnTimeout: 30 * time.Second}
	web := &http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	connection, err := rpc.DialOptions(context.Background(), endpoint, rpc.WithHTTPClient(web), rpc.WithHTTPAuth(node.NewJWTAuth(secret)))
	if err != nil {
		return nil, fmt.Errorf("the execution endpoint %s: %w", redact.URL(parsed), redact.Error(err))
	}
	return &Client{rpc: connection, transport: transport, address: parsed, endpoint: redact.URL(parsed)}, nil
}

// Observe sets the function that is told of each call, such as a latency histogram. Nil removes it.
func (c *Client) Observe(observer Observer) { c.observer.Store(&observer) }

// Close releases the client's connections.
func (c *Client) Close() {
	c.rpc.Close()
	c.transport.CloseIdleConnections()
}

// Capabilities exchanges the lists of methods, and returns the execution client's.
func (c *Client) Capabilities(ctx context.Context) ([]string, error) {
	ours := []string{methodNewPayload, methodForkchoice, methodGetPayload, methodGetBlobs}
	return call[[]string](ctx, c, shortTimeout, methodCapabilities, ours)
}

// Check verifies that the execution client answers, accepts the secret, has Osaka's methods, and
// runs the chain that starts at the given execution genesis block.
func (c *Client) Check(ctx context.Context, genesis ssz.Root) error {
	theirs, err := c.Capabilities(ctx)
	if err != nil {
		return err
	}
	missing := slices.DeleteFunc([]string{methodNewPayload, methodForkchoice, methodGetPayload},
		func(method string) bool { return slices.Contains(theirs, method) })
	if len(missing) > 0 {
		return fmt.Errorf("%w: %s lacks %s; upgrade it to a release that supports Osaka", ErrUnsupported, c.endpoint, strings.Join(missing, ", "))
	}
	first, err := c.BlockByNumber(ctx, 0)
	if errors.Is(err, ErrUnknownBlock) {
		return nil // It has pruned its history; the first payload will tell.
	}
	if err == nil && first.Hash != genesis {
		return fmt.Errorf("%w: %s has the genesis block %s, and this network has %s; initialise it from this network's genesis.json in an empty data directory",
			ErrWrongChain, c.endpoint, first.Hash, genesis)
	}
	return err
}

func call[Result any](ctx context.Context, c *Client, timeout time.Duration, method string, params ...any) (Result, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var result Result
	start := time.Now()
	err := c.rpc.CallContext(limited, &result, method, params...)
	switch {
	case err == nil:
	case ctx.Err() != nil:
		err = fmt.Errorf("%s: %w", method, ctx.Err())
	case limited.Err() != nil:
		err = fmt.Errorf("%s: %w: %s gave no answer within %s; check its load and its log", method, ErrUnavailable, c.endpoint, timeout)
	default:
		err = fmt.Errorf("%s: %w", method, c.explain(err))
	}
	if observer := c.observer.Load(); observer != nil && *observer != nil {
		(*observer)(method, time.Since(start), err)
	}
	return result, err
}
