package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/majorum-consensus/majorum/internal/redact"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxAnswer holds a full block with its blobs in JSON.
const maxAnswer = 64 << 20

const (
	jsonType      = "application/json"
	sszType       = "application/octet-stream"
	versionHeader = "Eth-Consensus-Version"
)

// endpoint is one beacon node.
type endpoint struct {
	url *url.URL
	web *http.Client

	// known is set while it is known to be of this network, and ready while it answers in time.
	known, ready atomic.Bool
	// preparedUntil is the first epoch for which it has to hear the fee recipient again.
	preparedUntil atomic.Uint64
	// complained is set once its trouble is logged.
	complained atomic.Bool
}

// String leaves out what may be a secret.
func (e *endpoint) String() string { return redact.URL(e.url) }

// request is a GET, unless it has a body.
type request struct {
	path            string
	query           url.Values
	body            []byte
	content, accept string
	version         string
}

// answerError is an answer that is no success.
type answerError struct {
	Status   int `json:"-"`
	Message  string
	Failures []struct {
		Index   json.Number
		Message string
	}
}

func (e *answerError) Error() string { return fmt.Sprintf("%d %.300q", e.Status, e.Message) }

func hasStatus(err error, from, to int) bool {
	answer, answered := errors.AsType[*answerError](err)
	return answered && from <= answer.Status && answer.Status <= to
}

func (e *endpoint) open(ctx context.Context, r request) (*http.Response, error) {
	target, method := e.url.JoinPath(r.path), http.MethodGet
	if r.query != nil {
		target.RawQuery = strings.TrimPrefix(target.RawQuery+"&"+r.query.Encode(), "&")
	}
	if r.body != nil {
		method = http.MethodPost
	}
	sent, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(r.body))
	if err != nil {
		return nil, redact.Error(err)
	}
	sent.Header.Set("Accept", cmp.Or(r.accept, jsonType))
	if r.body != nil {
		sent.Header.Set("Content-Type", cmp.Or(r.content, jsonType))
		sent.Header["Idempotency-Key"] = nil // lets Go send it again if a kept connection turns out closed
	}
	if r.version != "" {
		sent.Header.Set(versionHeader, r.version)
	}
	response, err := e.web.Do(sent)
	if err != nil {
		return nil, redact.Error(err)
	} else if response.StatusCode/100 == 2 {
		return response, nil
	}
	defer response.Body.Close()
	refusal := &answerError{Status: response.StatusCode}
	if json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(refusal) != nil {
		refusal.Message = http.StatusText(refusal.Status)
	}
	refusal.Message = redact.Text(e.url, refusal.Message)
	return nil, refusal
}

// do returns the answer's body, and whether that is SSZ.
func (e *endpoint) do(ctx context.Context, r request) (body []byte, isSSZ bool, err error) {
	response, err := e.open(ctx, r)
	if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswer+1)); len(body) > maxAnswer {
		return nil, false, fmt.Errorf("the answer to %s is larger than %d MiB", r.path, maxAnswer>>20)
	}
	return body, strings.HasPrefix(response.Header.Get("Content-Type"), sszType), err
}

// answer is the standard's envelope.
type answer[T any] struct {
	DependentRoot ssz.Root `json:"dependent_root"`
	Data          *T       `json:"data"`
}

func decode[T any](r request, body []byte) (a answer[T], err error) {
	if err = json.Unmarshal(body, &a); err == nil && a.Data == nil {
		err = errors.New("it has no data")
	}
	if err != nil {
		return answer[T]{Data: new(T)}, fmt.Errorf("the answer to %s: %w", r.path, err)
	}
	return a, nil
}

// read leaves no nil in the answer, even with an error.
func read[T any](ctx context.Context, e *endpoint, r request) (answer[T], error) {
	body, _, err := e.do(ctx, r)
	if err != nil {
		return answer[T]{Data: new(T)}, err
	}
	return decode[T](r, body)
}

func post[T any](path string, items []T) request {
	body, _ := json.Marshal(append([]T{}, items...)) // these types always encode
	return request{path: path, body: body}
}
