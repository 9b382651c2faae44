package client

import (
	"runtime"

	"github.com/majorum-consensus/majorum/internal/version"
)

// Agent is how the node names itself to peers and in the Beacon API.
func Agent() string { return "majorum/" + version.String() + "/" + runtime.GOOS + "-" + runtime.GOARCH }
