package machine

import (
	"context"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

const module = "../../../.."

// Binary returns MAJORUM_BIN, or else builds the program for a test of the harness.
func Binary() (path string, remove func()) {
	if path = os.Getenv("MAJORUM_BIN"); path != "" {
		return path, func() {}
	}
	dir, err := os.MkdirTemp("", "majorum-bin-")
	if err != nil {
		panic(err)
	}
	path = filepath.Join(dir, "majorum")
	if out, err := exec.Command("go", "build", "-o", path, module+"/cmd/majorum").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, out))
	}
	return path, func() { os.RemoveAll(dir) }
}

// NodeArgs are those of a node on free ports, whose output a Process can read.
func NodeArgs(network, datadir string, more ...string) []string {
	return append([]string{"node", "--network", network, "--datadir", datadir, "--json", "--log-format", "json", "--http-port", "0", "--p2p-port", "0"}, more...)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Within polls until something holds, and is false if it does not in time.
func Within(limit time.Duration, holds func() bool) bool {
	for began := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > limit {
			return false
		}
	}
	return true
}

// Machine is a thread, perhaps in namespaces of its own. What it starts shares
// them, and dies with it.
type Machine struct {
	T    testing.TB
	jobs chan func()
}

// New takes the flags of unshare(2), or zero.
func New(t testing.TB, namespaces int) *Machine {
	// The test cache cannot know that the binary depends on the sources, unless they are read.
	check(t, filepath.WalkDir(module, func(_ string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		return nil
	}))
	m := &Machine{t, make(chan func())}
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends here
		for job := range m.jobs {
			job()
		}
	}()
	t.Cleanup(func() { close(m.jobs) })
	if namespaces != 0 {
		if err := m.Do(func() error { return syscall.Unshare(namespaces) }); err != nil {
			t.Fatalf("cannot make a namespace (%v); the Makefile runs such tests under `unshare --map-root-user`", err)
		}
	}
	return m
}

// For returns the same machine, whose processes end with another test.
func (m *Machine) For(t testing.TB) *Machine { return &Machine{t, m.jobs} }

// Do runs a job on the machine's thread.
func (m *Machine) Do(job func() error) error {
	done := make(chan error)
	m.jobs <- func() { done <- job() }
	return <-done
}

// Run waits for a command that must succeed.
func (m *Machine) Run(name string, args ...string) {
	m.T.Helper()
	check(m.T, m.Do(func() error {
		if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s %s: %w: %s", name, strings.Join(args, " "), err, out)
		}
		return nil
	}))
}

// HTTP returns a client whose connections begin on this machine. It takes addresses, not names.
func (m *Machine) HTTP() *http.Client {
	dial := func(_ context.Context, network, address string) (conn net.Conn, err error) {
		err = m.Do(func() (err error) { conn, err = net.DialTimeout(network, address, time.Second); return err })
		return conn, err
	}
	return &http.Client{Transport: &http.Transport{DialContext: dial}, Timeout: 30 * time.Second}
}
