package network

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	statesRoute = "/eth/v2/debug/beacon/states/"
	// maxStateSize is several times mainnet's state.
	maxStateSize = 2 << 30
	// downloadTimeout ends a download from a server that has stalled.
	downloadTimeout = 30 * time.Minute
)

// downloadState fetches an SSZ state from a Beacon API: the finalized one, unless the URL names
// another by its route. It also returns the URL without a password, for messages.
func downloadState(ctx context.Context, address string) (state []byte, source string, err error) {
	target, err := url.Parse(address)
	if err != nil || (target.Scheme != "http" && target.Scheme != "https") || target.Host == "" {
		return nil, "", fmt.Errorf("%q is not an http or https URL such as http://127.0.0.1:5052", address)
	}
	if !strings.Contains(target.Path, statesRoute) {
		target = target.JoinPath(statesRoute, "finalized")
	}
	source = target.Redacted()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, "", err
	}
	request.Header.Set("Accept", "application/octet-stream")
	response, err := (&http.Client{Timeout: downloadTimeout}).Do(request)
	if err != nil {
		return nil, "", fmt.Errorf("%w; check that a beacon node serves its API there", err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 200))
		return nil, "", fmt.Errorf("%s answers %s %q; it must be a Beacon API with its debug routes", source, response.Status, bytes.TrimSpace(reason))
	}
	if kind := response.Header.Get("Content-Type"); strings.Contains(kind, "json") || strings.Contains(kind, "html") {
		return nil, "", fmt.Errorf("%s answers with %s; it must be a Beacon API that serves states as SSZ", source, kind)
	}
	if response.ContentLength <= maxStateSize {
		if state, err = io.ReadAll(io.LimitReader(response.Body, maxStateSize+1)); err != nil {
			return nil, "", fmt.Errorf("the download of %s broke off: %w; try again", source, err)
		}
	}
	if max(response.ContentLength, int64(len(state))) > maxStateSize {
		return nil, "", fmt.Errorf("%s is larger than %d GiB, and so is no beacon state", source, maxStateSize>>30)
	}
	return state, source, nil
}
