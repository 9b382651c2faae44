// Package rig gives the rooms' tests real signed blocks, and a chain on a real
// store and a real geth, without a whole node. Only tests import it.
package rig

import (
	"bytes"
	"cmp"
	"sync"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/ssz"
)

// Validators is the size of a network, unless its options name another.
const Validators = 64

// Network makes the messages of one network. It has every key, and no slashing protection.
type Network struct {
	*network.Network
	Genesis ssz.Checkpoint
	// Geth has executed every block that was built. The nodes share it.
	Geth   *embedded.Geth
	Engine *engine.Client
	// BuildTime is how long geth may take to put its transactions in a block of Build's.
	BuildTime time.Duration

	t      testing.TB
	states map[ssz.Root]*state.State
}

// Generate makes a network with keys that cost nothing. Its genesis time seeds the committees
// and proposers, so it is the same in every run.
func Generate(t testing.TB, options network.Options) *network.Network {
	t.Helper()
	options.InsecureKeys, options.Validators = true, cmp.Or(options.Validators, Validators)
	options.Start = cmp.Or(options.Start, time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC))
	generated, err := network.Generate(t.Context(), options)
	Check(t, err)
	return generated
}

// New runs a geth until the test ends, so subtests should share a network.
func New(t testing.TB, options network.Options) *Network {
	t.Helper()
	n := &Network{Network: Generate(t, options), t: t}
	n.Rehash()
	n.Geth, n.Engine = n.StartGeth(t)
	return n
}

// Rehash takes in a change to the genesis state. Call it before any block is built.
func (n *Network) Rehash() {
	n.State.Root()
	n.Genesis = ssz.Checkpoint{Root: n.State.LatestBlockRoot()}
	n.states = map[ssz.Root]*state.State{n.Genesis.Root: n.State}
}

// StartGeth runs one more geth, which has only the genesis block.
func (n *Network) StartGeth(t testing.TB) (*embedded.Geth, *engine.Client) {
	t.Helper()
	geth, err := embedded.Start(embedded.Config{Genesis: n.Execution})
	Check(t, err)
	t.Cleanup(func() { Check(t, geth.Close()) })
	client, err := engine.Dial(geth.EngineURL(), geth.Secret())
	Check(t, err)
	t.Cleanup(client.Close)
	return geth, client
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits for what other goroutines must bring about.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never happened that " + what)
		}
	}
}

// Journal keeps what a node logs. It is safe for concurrent use.
type Journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *Journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(line)
}

// Has reports whether any line has a text.
func (j *Journal) Has(text string) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return bytes.Contains(j.text.Bytes(), []byte(text))
}
