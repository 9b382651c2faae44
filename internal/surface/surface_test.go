package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	library = `package lib
import "m/internal/api"
const Limit = 4
type Report struct{ Slot int ` + "`json:\"slot\"`" + ` }
type Source interface{ Next() Report }
func (r Report) Late(by int) bool { return r.Slot > by+len(api.Routes) }
`
	server = `package api
const prefix = "/v1"
var Routes = map[string]any{"GET " + prefix + "/head": struct{ Root, Slot string }{}}
var _ struct {
	Root string ` + "`json:\"root\"`" + `
	Peers int ` + "`json:\"peers\"`" + `
}
type Moved struct{ Slot int ` + "`json:\"slot\"`" + ` }
func (Moved) Late(int) bool { return false }
`
	command = `#!/bin/sh
test "$1" = node || printf 'Available Commands:\n  node  Run\n\n'
printf '\nFlags:\n      --port int   Where\n  -j, --json       How\n'
`
)

func surfaceAfter(t *testing.T, replacements ...string) []string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module m\ngo 1.26\n", "lib/lib.go": library, "internal/api/api.go": server, "binary": command} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		} else if err := os.WriteFile(path, []byte(strings.NewReplacer(replacements...).Replace(text)), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	lines, err := describe(dir, filepath.Join(dir, "binary"))
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

func TestOnlyBreaksAreReported(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles modules")
	}
	released := surfaceAfter(t)
	for _, c := range []struct {
		replacements []string
		lost         string // empty if nothing is
	}{
		{[]string{"by", "limit"}, ""},
		{[]string{"\tPeers int", "\tAge int `json:\"age\"`\n\tPeers int"}, ""},
		{[]string{"type Report struct", "type Report = api.Moved\ntype old struct", "(r Report)", "(r old)"}, ""},
		{[]string{"\tPeers int", "\tmore\n}\ntype more struct {\n\tPeers int"}, ""},
		{[]string{"Limit", "limit"}, "const lib.Limit untyped int = 4"},
		{[]string{"(r Report)", "(r *Report)"}, "method lib.Report.Late(int) (bool)"},
		{[]string{"Next() Report", "Next() Report; Close()"}, "type lib.Source interface{Next func() (lib.Report)}"},
		{[]string{`"slot"`, `"slot,string"`}, "json lib.Report.Slot slot"},
		{[]string{`"peers"`, `"peer_count"`}, "object internal/api peers root"},
		{[]string{"/v1", "/v2"}, "route GET /v1/head"},
		{[]string{"--port int", "--port    "}, "flag majorum node --port VALUE"},
		{[]string{"-j,", "   "}, "flag majorum -j"},
		{[]string{"node", "run"}, "command majorum node"},
	} {
		if lost := missing(released, surfaceAfter(t, c.replacements...)); c.lost == "" && len(lost) > 0 || c.lost != "" && !slices.Contains(lost, c.lost) {
			t.Errorf("%q loses %q, want %q", c.replacements, lost, c.lost)
		}
	}
}
