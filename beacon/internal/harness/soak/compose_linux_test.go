package soak

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

// container stands in for one: a network namespace, and a root that holds only the
// binary with its libraries, /tmp, the services' names, and what the service mounts.
type container struct {
	machine *machine.Machine
	project *types.Project
	service types.ServiceConfig
	hosts   string
	root    string
	lives   machine.Lives
}

// fromDockerfile returns the arguments that follow a keyword.
func fromDockerfile(t *testing.T, keyword string) (arguments []string) {
	text, err := os.ReadFile("../../../../Dockerfile")
	check(t, err)
	check(t, json.Unmarshal(regexp.MustCompile(`(?m)^` + keyword + `[^[]*(\[.*)$`).FindSubmatch(text)[1], &arguments))
	return arguments
}

func (c *container) place(source, target string) {
	c.machine.Run("install", "-D", source, filepath.Join(c.root, target))
}

// start makes the root anew, so that nothing but the volumes outlives a process.
func (c *container) start(t *testing.T) {
	old, entry := c.root, fromDockerfile(t, "ENTRYPOINT")
	c.root = t.TempDir()
	check(t, os.Mkdir(filepath.Join(c.root, "tmp"), 0o777))
	c.place(binary, entry[0])
	c.place(c.hosts, "/etc/hosts")
	libraries, err := exec.Command("ldd", binary).Output()
	check(t, err)
	for _, path := range regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1) {
		c.place(path, path)
	}
	for _, config := range c.service.Configs {
		source := c.project.Configs[config.Source].File
		if info, err := os.Stat(source); err != nil || info.Mode()&0o004 == 0 {
			t.Fatalf("the image's user cannot read %s: %v", source, err)
		}
		c.place(source, config.Target)
	}
	for _, volume := range c.service.Volumes {
		if target := filepath.Join(c.root, volume.Target); old == "" {
			check(t, os.Mkdir(target, 0o755))
		} else {
			check(t, os.Rename(filepath.Join(old, volume.Target), target))
		}
	}
	c.lives = append(c.lives, c.exec(slices.Concat(entry, c.service.Command)))
}

func (c *container) exec(arguments []string) *machine.Process {
	command := &exec.Cmd{Path: arguments[0], Args: arguments, Dir: "/", Env: []string{"HOME=/data"}, SysProcAttr: &syscall.SysProcAttr{Chroot: c.root}}
	for name, value := range c.service.Environment {
		command.Env = append(command.Env, name+"="+*value)
	}
	return c.machine.StartCommand(command)
}

func (c *container) healthy(t *testing.T) bool {
	test := fromDockerfile(t, "HEALTHCHECK")
	if own := c.service.HealthCheck; own != nil {
		test = own.Test[1:]
	}
	p := c.exec(test)
	<-p.Ended
	return p.Cmd.ProcessState.Success()
}

// longestRun counts the slots in a row whose lines have all votes, and the block of two slots before as final.
func longestRun(lines []string) (longest int) {
	run := 0
	for _, line := range lines {
		var slot, other, finalized, votes int
		if n, _ := fmt.Sscanf(line, "slot %d head %d confirmed %d justified %d finalized %d votes %d", &slot, &other, &other, &other, &finalized, &votes); n < 6 {
			continue
		} else if run++; finalized != slot-2 || votes != 100 {
			run = 0
		}
		longest = max(longest, run)
	}
	return longest
}

func TestTheServicesOfAComposeFile(t *testing.T) {
	soakOnly(t)
	const nodes = 4
	router, dir := machine.NewRouter(t, 1+2*nodes), filepath.Join(t.TempDir(), "network")
	router.Set(calm)
	// Genesis has passed when they start, as it will have for whoever builds the image first.
	router.Machines[0].Run(binary, "testnet", "--out", dir, "--compose", "--nodes", fmt.Sprint(nodes), "--genesis-delay", "0s")
	options, err := cli.NewProjectOptions(nil, cli.WithWorkingDirectory(dir), cli.WithDefaultConfigPath, cli.WithProfiles(nil))
	check(t, err)
	project, err := options.LoadProject(t.Context())
	check(t, err)

	hosts, names := filepath.Join(t.TempDir(), "hosts"), "127.0.0.1 localhost\n"
	containers := map[string]*container{}
	for i, name := range project.ServiceNames() {
		names += machine.Address(i) + " " + name + "\n"
		containers[name] = &container{machine: router.Machines[i], project: project, service: project.Services[name], hosts: hosts}
	}
	check(t, os.WriteFile(hosts, []byte(names), 0o644))
	for _, c := range containers { // in any order, as nothing waits for anything
		c.start(t)
	}

	expectThreeSlots := func() {
		t.Helper()
		for name, c := range containers {
			if p := c.lives.Now(); !strings.HasPrefix(name, "validator") {
				_, before := p.Output()
				p.Await(name+" finalizes eight blocks in a row in three slots, with all votes", func() bool {
					_, lines := p.Output()
					return longestRun(lines[len(before):]) >= 8
				})
			}
		}
		for name, c := range containers {
			if !c.healthy(t) {
				t.Errorf("%s fails its health check", name)
			}
		}
	}
	expectThreeSlots()
	for _, name := range []string{"node1", "validator2"} {
		if containers[name].lives.Now().Kill(); containers[name].healthy(t) {
			t.Errorf("%s is dead, and passes its health check", name)
		}
		containers[name].start(t)
	}
	expectThreeSlots()

	for name, c := range containers {
		p := c.lives.Now()
		check(t, p.Cmd.Process.Signal(syscall.SIGTERM))
		if <-p.Ended; !p.Cmd.ProcessState.Success() || slices.ContainsFunc(c.lives, func(p *machine.Process) bool { return p.Printed("slashable") }) {
			t.Errorf("%s ends with %v:\n%s", name, p.Cmd.ProcessState, p.Tail())
		}
	}
}
