package soak

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/report"
)

const (
	module   = "../../../.."
	patience = 3 * time.Minute
)

var (
	soaking = os.Getenv("MAJORUM_SOAK") == "1"
	// binary is MAJORUM_BIN, or else built for the run.
	binary = os.Getenv("MAJORUM_BIN")
)

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		return // every test here runs processes
	}
	if binary == "" {
		dir, err := os.MkdirTemp("", "majorum-soak-")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		binary = filepath.Join(dir, "majorum")
		if out, err := exec.Command("go", "build", "-o", binary, module+"/cmd/majorum").CombinedOutput(); err != nil {
			panic(fmt.Sprintf("%v: %s", err, out))
		}
	}
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func soakOnly(t *testing.T) {
	if !soaking {
		t.Skip("needs MAJORUM_SOAK=1")
	}
}

func within(limit time.Duration, holds func() bool) bool {
	for began := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > limit {
			return false
		}
	}
	return true
}

// machine is a thread, perhaps in namespaces of its own. What it starts shares
// them, and dies with it.
type machine struct {
	t    *testing.T
	jobs chan func()
}

func newMachine(t *testing.T, namespaces int) *machine {
	// The test cache cannot know that the binary depends on the sources, unless they are read.
	check(t, filepath.WalkDir(module, func(_ string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		return nil
	}))
	m := &machine{t, make(chan func())}
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends here
		for job := range m.jobs {
			job()
		}
	}()
	t.Cleanup(func() { close(m.jobs) })
	if namespaces != 0 {
		if err := m.do(func() error { return syscall.Unshare(namespaces) }); err != nil {
			t.Fatalf("cannot make a namespace (%v); `make soak` runs the test under `unshare --map-root-user`", err)
		}
	}
	return m
}

func (m *machine) do(job func() error) error {
	done := make(chan error)
	m.jobs <- func() { done <- job() }
	return <-done
}

// run waits for a command that must succeed.
func (m *machine) run(name string, args ...string) {
	m.t.Helper()
	check(m.t, m.do(func() error {
		if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s %s: %w: %s", name, strings.Join(args, " "), err, out)
		}
		return nil
	}))
}

// process is a running program, and what it has printed.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu    sync.Mutex
	slots []report.Slot
	log   []string
}

func (m *machine) start(name string, args ...string) *process {
	p := &process{t: m.t, cmd: exec.Command(name, args...), ended: make(chan struct{})}
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	stdout, err := p.cmd.StdoutPipe()
	check(m.t, err)
	stderr, err := p.cmd.StderrPipe()
	check(m.t, err)
	check(m.t, m.do(p.cmd.Start))
	var reading sync.WaitGroup
	reading.Go(func() { p.read(stdout, true) })
	reading.Go(func() { p.read(stderr, false) })
	go func() {
		reading.Wait()
		_ = p.cmd.Wait() // the state has the outcome
		close(p.ended)
	}()
	m.t.Cleanup(p.kill)
	return p
}

func (p *process) read(from io.Reader, slots bool) {
	for lines := bufio.NewScanner(from); lines.Scan(); {
		var slot report.Slot
		p.mu.Lock()
		if slots && json.Unmarshal(lines.Bytes(), &slot) == nil {
			p.slots = append(p.slots, slot)
		} else {
			p.log = append(p.log, lines.Text())
		}
		p.mu.Unlock()
	}
}

// kill is kill -9.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *process) output() (slots []report.Slot, log []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.slots, p.log
}

func (p *process) last() (slot report.Slot) {
	if slots, _ := p.output(); len(slots) > 0 {
		slot = slots[len(slots)-1]
	}
	return slot
}

// logLine has the fields of the log that the tests read.
type logLine struct {
	Msg, Peer, ENR string
	Node           int
	FinalizedSlot  uint64 `json:"finalized_slot,string"`
	FinalizedRoot  string `json:"finalized_root"`
}

// logged returns the lines of the log whose message has this text.
func (p *process) logged(text string) (found []logLine) {
	_, log := p.output()
	for _, raw := range log {
		var line logLine
		if json.Unmarshal([]byte(raw), &line) == nil && strings.Contains(line.Msg, text) {
			found = append(found, line)
		}
	}
	return found
}

func (p *process) printed(text string) bool {
	_, log := p.output()
	return slices.ContainsFunc(log, func(line string) bool { return strings.Contains(line, text) })
}

func (p *process) tail() string {
	_, log := p.output()
	return fmt.Sprintf("%s\n%s", strings.Join(log[max(0, len(log)-25):], "\n"), p.last())
}

// await fails the test if the process ends first.
func (p *process) await(what string, holds func() bool) {
	p.t.Helper()
	if within(patience, func() bool { return !p.running() || holds() }); !holds() {
		p.t.Fatalf("it never happened that %s:\n%s", what, p.tail())
	}
}

// awaitStart returns the line with the node's addresses.
func (p *process) awaitStart() logLine {
	p.t.Helper()
	p.await("the node runs", func() bool { return len(p.logged("the node runs")) > 0 })
	return p.logged("the node runs")[0]
}

// awaitFinality waits until the process has finalized a block of a slot that is still to come.
func (p *process) awaitFinality() {
	p.t.Helper()
	p.await("a slot ends", func() bool { return p.last().Slot > 0 })
	from := p.last().Slot
	p.await("a new block is final", func() bool { return p.last().FinalizedSlot > from })
}

// newNetwork writes a network of 64 validators.
func newNetwork(m *machine, slotTime string) string {
	dir := filepath.Join(m.t.TempDir(), "network")
	m.run(binary, "testnet", "--out", dir, "--slot-time", slotTime, "--genesis-delay", "2s")
	return dir
}

func nodeArgs(network, datadir string, more ...string) []string {
	return append([]string{"node", "--network", network, "--datadir", datadir, "--json", "--log-format", "json", "--http-port", "0", "--p2p-port", "0"}, more...)
}
