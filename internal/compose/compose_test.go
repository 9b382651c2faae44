package compose

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/docker/cli/cli/compose/schema"
	"go.yaml.in/yaml/v3"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func written(t *testing.T, nodes uint64, stateSize int) string {
	dir := t.TempDir()
	for name, size := range map[string]int{"config.yaml": 1, "genesis.json": 1, "mnemonics.yaml": 1, "genesis.ssz": stateSize} {
		check(t, os.WriteFile(filepath.Join(dir, name), make([]byte, size), 0o600))
	}
	check(t, Write(dir, nodes, 64))
	return dir
}

// load does as `docker compose` in that directory.
func load(t *testing.T, dir string, profiles ...string) *types.Project {
	options, err := cli.NewProjectOptions(nil, cli.WithWorkingDirectory(dir), cli.WithName("test"), cli.WithDefaultConfigPath, cli.WithProfiles(profiles))
	check(t, err)
	project, err := options.LoadProject(t.Context())
	check(t, err)
	return project
}

func fitsStack(t *testing.T, path string) error {
	text, err := os.ReadFile(path)
	check(t, err)
	var file map[string]any
	check(t, yaml.Unmarshal(text, &file))
	return schema.Validate(file, schema.Version(file))
}

func TestBothLoadersTakeTheFile(t *testing.T) {
	for _, c := range []struct {
		nodes     uint64
		stateSize int
	}{{1, 1}, {3, maxConfigSize + 1}, {MaxNodes, 1}} {
		dir := written(t, c.nodes, c.stateSize)
		check(t, fitsStack(t, filepath.Join(dir, "compose.yaml")))
		if fitsStack(t, filepath.Join(dir, "compose.override.yaml")) == nil {
			t.Error("Swarm takes profiles now, so the two files could be one")
		}
		plain, all := load(t, dir), load(t, dir, "metrics")
		if want := 1 + 2*int(c.nodes); len(plain.Services) != want || len(all.Services) != want+1 {
			t.Errorf("%d nodes give the services %v, and with the profile %v", c.nodes, plain.ServiceNames(), all.ServiceNames())
		}
		published := 0
		for name, service := range all.Services {
			for _, port := range service.Ports {
				if published++; port.HostIP != "127.0.0.1" {
					t.Errorf("%s is published on %q", name, port.HostIP)
				}
			}
		}
		validator := plain.Services["validator0"]
		mounted := slices.ContainsFunc(validator.Volumes, func(v types.ServiceVolumeConfig) bool { return v.Source == dir && v.ReadOnly })
		if published != int(c.nodes)+1 || mounted != (c.stateSize > maxConfigSize) || mounted != (len(validator.Configs) == 0) {
			t.Errorf("%d ports are published, and a validator has %v and %v", published, validator.Volumes, validator.Configs)
		}
	}
}

func TestEachValidatorRunsOnce(t *testing.T) {
	var ranges []string
	project := load(t, written(t, 3, 1))
	for _, name := range project.ServiceNames() {
		command := project.Services[name].Command
		if at := slices.Index(command, "--validators"); at >= 0 {
			ranges = append(ranges, command[at+1])
		}
	}
	if got := strings.Join(ranges, " "); got != "0-21 22-42 43-63" {
		t.Errorf("the validators are %s", got)
	}
	if Check(0, 64) == nil || Check(5, 4) == nil || Check(MaxNodes+1, 64) == nil || Check(4, 4) != nil {
		t.Error("a wrong number of nodes is taken, or a right one refused")
	}
}
