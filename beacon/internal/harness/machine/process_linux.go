package machine

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/report"
)

// Patience is how long a test waits for what must happen.
const Patience = 3 * time.Minute

// Process is a running program, and what it has printed.
type Process struct {
	T     testing.TB
	Cmd   *exec.Cmd
	Ended chan struct{}

	mu    sync.Mutex
	slots []report.Slot
	log   []string
}

// Start runs a program until it is killed, or the test ends.
func (m *Machine) Start(name string, args ...string) *Process {
	return m.StartCommand(exec.Command(name, args...))
}

// StartCommand is Start for a command with an environment of its own.
func (m *Machine) StartCommand(cmd *exec.Cmd) *Process {
	p := &Process{T: m.T, Cmd: cmd, Ended: make(chan struct{})}
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, new(syscall.SysProcAttr))
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
	stdout, err := p.Cmd.StdoutPipe()
	check(m.T, err)
	stderr, err := p.Cmd.StderrPipe()
	check(m.T, err)
	check(m.T, m.Do(p.Cmd.Start))
	var reading sync.WaitGroup
	reading.Go(func() { p.read(stdout, true) })
	reading.Go(func() { p.read(stderr, false) })
	go func() {
		reading.Wait()
		_ = p.Cmd.Wait() // the state has the outcome
		close(p.Ended)
	}()
	m.T.Cleanup(p.Kill)
	return p
}

func (p *Process) read(from io.Reader, slots bool) {
	lines := bufio.NewScanner(from)
	for lines.Buffer(nil, 16<<20); lines.Scan(); {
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

// Kill is kill -9.
func (p *Process) Kill() {
	_ = p.Cmd.Process.Kill() // it may have ended
	<-p.Ended
}

// Running reports whether it has not ended.
func (p *Process) Running() bool {
	select {
	case <-p.Ended:
		return false
	default:
		return true
	}
}

// Output returns the slots that a node has reported, and all other lines.
func (p *Process) Output() (slots []report.Slot, log []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.slots, p.log
}

// Last returns the newest slot that a node has reported.
func (p *Process) Last() (slot report.Slot) {
	if slots, _ := p.Output(); len(slots) > 0 {
		slot = slots[len(slots)-1]
	}
	return slot
}

// LogLine has the fields of the log that the tests read.
type LogLine struct {
	Msg, Peer, ENR, RPC, Cause string
	Node                       int
	FinalizedSlot              uint64 `json:"finalized_slot,string"`
	FinalizedRoot              string `json:"finalized_root"`
}

// Logged returns the lines of the log whose message has this text.
func (p *Process) Logged(text string) (found []LogLine) {
	_, log := p.Output()
	for _, raw := range log {
		var line LogLine
		if json.Unmarshal([]byte(raw), &line) == nil && strings.Contains(line.Msg, text) {
			found = append(found, line)
		}
	}
	return found
}

// Printed reports whether a line of the log has this text.
func (p *Process) Printed(text string) bool {
	_, log := p.Output()
	return slices.ContainsFunc(log, func(line string) bool { return strings.Contains(line, text) })
}

// Tail is the end of the output, for a failure's message.
func (p *Process) Tail() string {
	_, log := p.Output()
	return fmt.Sprintf("%s\n%s", strings.Join(log[max(0, len(log)-25):], "\n"), p.Last())
}

// Await fails the test if the process ends first.
func (p *Process) Await(what string, holds func() bool) {
	p.T.Helper()
	if Within(Patience, func() bool { return !p.Running() || holds() }); !holds() {
		p.T.Fatalf("it never happened that %s:\n%s", what, p.Tail())
	}
}

// AwaitStart returns the line with the node's addresses.
func (p *Process) AwaitStart() LogLine {
	p.T.Helper()
	p.Await("the node runs", func() bool { return len(p.Logged("the node runs")) > 0 })
	return p.Logged("the node runs")[0]
}

// AwaitFinality waits until the process has finalized a block of a slot that is still to come.
func (p *Process) AwaitFinality() {
	p.T.Helper()
	p.Await("a slot ends", func() bool { return p.Last().Slot > 0 })
	from := p.Last().Slot
	p.Await("a new block is final", func() bool { return p.Last().FinalizedSlot > from })
}
