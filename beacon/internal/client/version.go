package client

import (
	"runtime"
	"runtime/debug"
)

const module = "github.com/majorum-consensus/majorum"

// Version is the module's version as the Go tool recorded it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}

// Agent is how the node names itself to peers and in the Beacon API.
func Agent() string { return "majorum/" + Version() + "/" + runtime.GOOS + "-" + runtime.GOARCH }
