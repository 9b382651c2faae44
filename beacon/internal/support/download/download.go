// Package download fetches states and blocks from a Beacon API.
package download

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/internal/redact"
)

// The routes of states and blocks, up to their id.
const (
	StatesRoute = "/eth/v2/debug/beacon/states/"
	BlocksRoute = "/eth/v2/beacon/blocks/"
)

const (
	// maxSize is several times mainnet's state.
	maxSize = 2 << 30
	// timeout ends a download from a server that has stalled.
	timeout = 30 * time.Minute
)

// Parse checks the address of a Beacon API.
func Parse(address string) (*url.URL, error) {
	target, err := url.Parse(address)
	if err != nil || (target.Scheme != "http" && target.Scheme != "https") || target.Host == "" {
		return nil, errors.New("the Beacon API's address is not an http or https URL such as http://127.0.0.1:5052")
	}
	return target, nil
}

// SSZ returns the body of a route. No error quotes more of the URL than its host.
func SSZ(ctx context.Context, target *url.URL) (body []byte, err error) {
	source := redact.URL(target)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, redact.Error(err)
	}
	request.Header.Set("Accept", "application/octet-stream")
	response, err := (&http.Client{Timeout: timeout}).Do(request)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; check that a beacon node serves its API there", source, redact.Error(err))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10))
		return nil, fmt.Errorf("%s answers %s %.200q; it must be a Beacon API with its debug routes",
			source, response.Status, redact.Text(target, strings.TrimSpace(string(reason))))
	}
	if kind := response.Header.Get("Content-Type"); strings.Contains(kind, "json") || strings.Contains(kind, "html") {
		return nil, fmt.Errorf("%s answers with %s; it must be a Beacon API that serves SSZ", source, kind)
	}
	if response.ContentLength <= maxSize {
		if body, err = io.ReadAll(io.LimitReader(response.Body, maxSize+1)); err != nil {
			return nil, fmt.Errorf("the download of %s broke off: %w; try again", source, err)
		}
	}
	if max(response.ContentLength, int64(len(body))) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d GiB, and so is no beacon state", source, maxSize>>30)
	}
	return body, nil
}
