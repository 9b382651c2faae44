package network

import (
	"context"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/internal/redact"
)

// downloadState fetches an SSZ state from a Beacon API: the finalized one, unless the URL names
// another by its route. It also returns the URL without its secrets, for messages.
func downloadState(ctx context.Context, address string) (state []byte, source string, err error) {
	target, err := download.Parse(address)
	if err != nil {
		return nil, "", err
	}
	if !strings.Contains(target.Path, download.StatesRoute) {
		target = target.JoinPath(download.StatesRoute, "finalized")
	}
	state, err = download.SSZ(ctx, target)
	return state, redact.URL(target), err
}
