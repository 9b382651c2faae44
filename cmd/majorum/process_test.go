package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/report"
)

const asCommand = "MAJORUM_TEST_AS_COMMAND"

// TestMain lets the test binary stand in for the command, which saves linking it again.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

// process is a running majorum command with --json. It has the real clock, so
// tests of it wait for what must happen some time, and assert nothing of any one slot.
type process struct {
	cmd    *exec.Cmd
	stderr bytes.Buffer
	ended  chan struct{}
	err    error

	mu    sync.Mutex
	lines []report.Slot
}

func startProcess(t *testing.T, command string, args ...string) *process {
	t.Helper()
	if testing.Short() {
		t.Skip("runs a process")
	}
	p := &process{cmd: exec.Command(os.Args[0], append([]string{command, "--json", "--http-port=0"}, args...)...), ended: make(chan struct{})}
	p.cmd.Env, p.cmd.Stderr = append(os.Environ(), asCommand+"=1"), &p.stderr
	stdout, err := p.cmd.StdoutPipe()
	must(t, err)
	must(t, p.cmd.Start())
	go func() {
		defer close(p.ended)
		for lines := bufio.NewScanner(stdout); lines.Scan(); {
			var line report.Slot
			if err := json.Unmarshal(lines.Bytes(), &line); err != nil {
				t.Errorf("standard output has %q", lines.Text())
			}
			p.mu.Lock()
			p.lines = append(p.lines, line)
			p.mu.Unlock()
		}
		p.err = p.cmd.Wait()
	}()
	t.Cleanup(func() {
		if err := p.interrupt(); t.Failed() {
			t.Logf("%v ended with %v: %v\n%s", args, err, p.reports(), &p.stderr)
		}
	})
	return p
}

func (p *process) reports() []report.Slot {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.lines
}

func (p *process) interrupt() error {
	_ = p.cmd.Process.Signal(os.Interrupt) // it may have ended
	<-p.ended
	return p.err
}

func (p *process) await(t *testing.T, what string, holds func(report.Slot) bool) report.Slot {
	t.Helper()
	for deadline := time.After(3 * time.Minute); ; {
		for _, line := range p.reports() {
			if holds(line) {
				return line
			}
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-p.ended:
			t.Fatalf("it ended before %s: %v", what, p.err)
		case <-deadline:
			t.Fatal("it never happened that " + what)
		}
	}
}

func finalInThreeSlots(line report.Slot) bool {
	return line.FinalizedSlot > 0 && line.FinalizedSlot+2 == line.Slot
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// listen takes a free port, which the caller may keep or release.
func listen(t *testing.T) (net.Listener, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener, fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, port := listen(t)
	must(t, listener.Close())
	return port
}

func execute(t *testing.T, args ...string) error {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(t.Output())
	root.SetErr(t.Output())
	return root.ExecuteContext(t.Context())
}
