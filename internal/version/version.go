// Package version names the source that the running program was built from.
package version

import (
	"cmp"
	"runtime/debug"
	"strings"
)

const module = "github.com/majorum-consensus/majorum"

var (
	// built is the commit as `make build` saw it. Go records none under -buildvcs=false.
	built string
	// archived is filled in by `git archive`.
	archived = "$Format:%H$"
)

// String returns the module's version, with the commit if that is known and no part of it.
func String() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = new(debug.BuildInfo)
	}
	if strings.HasPrefix(archived, "$") {
		return describe(info, built)
	}
	return describe(info, archived)
}

func describe(info *debug.BuildInfo, commit string) string {
	version := ""
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && m.Version != "(devel)" {
			version = m.Version
		}
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" && info.Main.Path == module { // otherwise it is the importer's
			commit = cmp.Or(commit, setting.Value)
		}
	}
	version, commit = cmp.Or(version, "devel"), commit[:min(len(commit), 12)]
	if strings.Contains(version, commit) {
		return version
	}
	return version + "+" + commit
}
