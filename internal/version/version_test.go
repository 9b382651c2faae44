package version

import (
	"runtime/debug"
	"testing"
)

func TestAKnownCommitIsNamed(t *testing.T) {
	const commit, pseudo = "0123456789abcdef", "v0.0.0-20260101000000-0123456789ab"
	stamp := []debug.BuildSetting{{Key: "vcs.revision", Value: commit}}
	for _, c := range []struct {
		info        debug.BuildInfo
		given, want string
	}{
		{debug.BuildInfo{Main: debug.Module{Path: module, Version: "(devel)"}}, "", "devel"},
		{debug.BuildInfo{Main: debug.Module{Path: module, Version: "(devel)"}}, commit, "devel+0123456789ab"},
		{debug.BuildInfo{Main: debug.Module{Path: module, Version: "v1.0.0"}, Settings: stamp}, "", "v1.0.0+0123456789ab"},
		{debug.BuildInfo{Main: debug.Module{Path: module, Version: pseudo}, Settings: stamp}, commit, pseudo},
		{debug.BuildInfo{Main: debug.Module{Path: "importer"}, Deps: []*debug.Module{{Path: module, Version: "v1.0.0"}}, Settings: stamp}, "", "v1.0.0"},
	} {
		if got := describe(&c.info, c.given); got != c.want {
			t.Errorf("%q, want %q", got, c.want)
		}
	}
}
