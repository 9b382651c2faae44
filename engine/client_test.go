package engine_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/internal/testchain"
	"github.com/majorum-consensus/majorum/ssz"
)

// faulty stands in for an execution client with a fault that geth cannot be made to show.
func faulty(t *testing.T, handler http.HandlerFunc) *engine.Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return testchain.Dial(t, server.URL, [32]byte{}).Client
}

func answering(t *testing.T, result string) *engine.Client {
	return faulty(t, func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"jsonrpc":"2.0","id":1,"result":%s}`, result)
	})
}

func TestEveryFormOfStatus(t *testing.T) {
	block, ancestor := ssz.Root{1}, ssz.Root{2}
	for _, c := range []struct {
		status      string
		latestValid *ssz.Root
		want        engine.Verdict // Empty for a malformed answer.
		wantValid   *ssz.Root
	}{
		{"VALID", &block, engine.Valid, &block},
		{"INVALID", &ancestor, engine.Invalid, &ancestor},
		{"INVALID", &ssz.Root{}, engine.Invalid, &ssz.Root{}},
		{"INVALID", nil, engine.Invalid, nil},
		{"INVALID_BLOCK_HASH", &ancestor, engine.Invalid, nil},
		{"ACCEPTED", nil, engine.Accepted, nil},
		{"SYNCING", &ancestor, engine.Syncing, nil},
		{"VALID", &ancestor, "", nil},
		{"INVALID", &block, "", nil},
		{"FINE", nil, "", nil},
	} {
		hash := "null"
		if c.latestValid != nil {
			hash = `"` + c.latestValid.String() + `"`
		}
		client := answering(t, fmt.Sprintf(`{"status":%q,"latestValidHash":%s,"validationError":null}`, c.status, hash))
		got, err := client.NewPayload(t.Context(), &ssz.ExecutionPayload{BlockHash: block}, &ssz.ExecutionRequests{}, nil, ssz.Root{})
		if got.Verdict != c.want || fmt.Sprint(got.LatestValid) != fmt.Sprint(c.wantValid) || errors.Is(err, engine.ErrMalformed) != (c.want == "") {
			t.Errorf("%s with %s: %+v, %v", c.status, hash, got, err)
		}
	}
}

func TestFaultsHaveTheirKinds(t *testing.T) {
	failing := func(code int, body string) *engine.Client {
		return faulty(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, body, code) })
	}
	silent := faulty(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	for _, c := range []struct {
		client *engine.Client
		kind   error
		advice string
	}{
		{silent, engine.ErrUnavailable, "no answer within 1s"},
		{failing(http.StatusBadGateway, ""), engine.ErrUnavailable, "502"},
		{failing(http.StatusForbidden, "invalid host specified"), engine.ErrUnauthorized, "vhosts"},
		{failing(http.StatusOK, "<html>"), engine.ErrMalformed, "is its Engine API"},
		{failing(http.StatusOK, `{"id":1,"error":{"code":-32601,"message":"no"}}`), engine.ErrUnsupported, "8551"},
		{failing(http.StatusOK, `{"id":1,"error":{"code":-38006,"message":"no"}}`), engine.ErrReorgTooDeep, "maxreorgdepth"},
		{answering(t, `["engine_newPayloadV4","engine_forkchoiceUpdatedV3"]`), engine.ErrUnsupported, "lacks engine_getPayloadV5"},
	} {
		wantError(t, c.client.Check(t.Context(), ssz.Root{}), c.kind, c.advice)
	}
	_, err := answering(t, "null").GetPayload(t.Context(), engine.PayloadID{})
	wantError(t, err, engine.ErrMalformed, "no executionPayload")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := silent.Check(ctx, ssz.Root{}); !errors.Is(err, context.Canceled) || errors.Is(err, engine.ErrUnavailable) {
		t.Errorf("the caller's own cancellation gives %v", err)
	}
}

func TestDialWantsAnHTTPURL(t *testing.T) {
	for _, endpoint := range []string{"", "localhost:8551", "127.0.0.1:8551", "ws://localhost:8551", "/tmp/geth.ipc"} {
		if _, err := engine.Dial(endpoint, [32]byte{}); err == nil || !strings.Contains(err.Error(), "such as http://") {
			t.Errorf("%q: %v", endpoint, err)
		}
	}
}
