// Package compose writes the Compose files that run a network directory in containers.
package compose

import (
	"bytes"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/template"
)

const (
	// MaxNodes keeps the services within the /24 that Swarm gives an overlay network.
	MaxNodes = 60
	// maxConfigSize is the largest file that Swarm takes as a config.
	maxConfigSize = 500_000
	firstAPIPort  = 5052
)

//go:embed templates
var templates embed.FS

type plan struct {
	Nodes []node
	// Public is the files that all services read, and Keys the one that only validators do.
	Public []string
	Keys   string
	// Mounted is set if a file is too large for a config, and the directory is mounted instead.
	Mounted bool
}

type node struct {
	Index, Spare int
	First, Last  uint64
	APIPort      int
}

// Share divides validators among nodes, each share rounded up so that the ranges meet.
func Share(index, nodes, validators uint64) (first, last uint64) {
	return (index*validators + nodes - 1) / nodes, ((index+1)*validators+nodes-1)/nodes - 1
}

// Check refuses a number of nodes before any file is written.
func Check(nodes, validators uint64) error {
	if limit := min(MaxNodes, validators); nodes < 1 || nodes > limit {
		return fmt.Errorf("--nodes must be 1 to %d, not %d", limit, nodes)
	}
	return nil
}

// Write adds compose.yaml, compose.override.yaml and prometheus.yml to a network directory
// whose keys are published test keys. It lets every user read those, as a container's must.
func Write(dir string, nodes, validators uint64) error {
	p := plan{Public: []string{"config.yaml", "genesis.ssz", "genesis.json"}, Keys: "mnemonics.yaml"}
	if _, err := os.Stat(filepath.Join(dir, p.Keys)); err != nil {
		p.Keys = "insecure-keys.yaml"
	}
	for _, name := range append([]string{p.Keys}, p.Public...) {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			return err
		} else if err := os.Chmod(filepath.Join(dir, name), 0o644); err != nil {
			return err
		}
		p.Mounted = p.Mounted || info.Size() > maxConfigSize
	}
	for i := range int(nodes) {
		first, last := Share(uint64(i), nodes, validators)
		p.Nodes = append(p.Nodes, node{i, (i + 1) % int(nodes), first, last, firstAPIPort + i})
	}
	files, err := template.New("").Funcs(template.FuncMap{"stem": stem}).ParseFS(templates, "templates/*")
	if err != nil {
		return err
	}
	for _, name := range []string{"prometheus.yml", "compose.override.yaml", "compose.yaml"} {
		var text bytes.Buffer
		if err := files.ExecuteTemplate(&text, name+".tmpl", p); err != nil {
			return err
		} else if err := os.WriteFile(filepath.Join(dir, name), text.Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func stem(file string) string { return strings.ReplaceAll(file, ".", "-") }
