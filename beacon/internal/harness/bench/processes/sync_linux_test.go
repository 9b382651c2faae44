package processes

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

const syncPatience = 15 * time.Minute

// serve runs the peer from which both sides sync.
func (c *fuluChain) serve() *client.Client {
	source, err := client.Start(c.b.Context(), client.Config{
		Network: c.Network.Network, DataDir: c.b.TempDir(), Clock: clock.System{}, Log: slog.New(slog.DiscardHandler), Supernode: true,
	})
	check(c.b, err)
	c.b.Cleanup(func() { check(c.b, source.Close()) })
	source.Chain.SetSyncing(true)
	for _, block := range c.blocks[1:] {
		check(c.b, source.Chain.ImportOwn(c.b.Context(), block.Root, block.SignedBlock))
	}
	source.Chain.SetSyncing(false)
	if !machine.Within(machine.Patience, func() bool {
		status := source.Chain.Status()
		return status.Head.Root == c.blocks[len(c.blocks)-1].Root && status.Finalized.Slot > 0
	}) {
		c.b.Fatal("the source has not finalized its chain")
	}
	return source
}

// nodeCommand runs a beacon node with its API on port 5052, its peers on 9000, and its client's defaults.
type nodeCommand func(network, datadir string) []string

func lighthouseNode(network, datadir string) []string {
	return []string{
		lighthouse, "beacon_node", "--testnet-dir", network, "--datadir", datadir, "--http",
		"--listen-address", "127.0.0.1", "--disable-upnp", "--disable-discovery", "--disable-light-client-server",
	}
}

func majorumNode(network, datadir string) []string {
	return []string{os.Getenv("MAJORUM_BIN"), "node", "--network", network, "--datadir", datadir, "--http-port", "5052", "--p2p-port", "9000"}
}

type nodeCosts struct {
	start, sync time.Duration
	peakMiB     float64
}

// runNode starts a node on an empty directory beside a new geth, and then gives it its peer.
func (c *fuluChain) runNode(m *machine.Machine, source *client.Client, command nodeCommand) (costs nodeCosts) {
	dir, secret := c.b.TempDir(), c.file([]byte(strings.Repeat("ab", 32)))
	defer os.RemoveAll(dir)
	m.Run(geth, "--datadir", dir, "init", filepath.Join(c.dir, "genesis.json"))
	execution := m.Start(geth, "--datadir", dir, "--syncmode", "full", "--ipcdisable", "--authrpc.jwtsecret", secret, "--nodiscover", "--maxpeers", "0", "--nat", "none")
	defer execution.Kill()
	execution.Await("geth listens", func() bool { return execution.Printed("HTTP server started") })

	args, began := command(c.dir, filepath.Join(dir, "node")), time.Now()
	node := m.Start(args[0], append(args[1:], "--execution-endpoint", "http://127.0.0.1:8551", "--execution-jwt", secret)...)
	defer node.Kill()
	awaitHead := func(root ssz.Root) {
		for head() != root {
			if time.Sleep(100 * time.Millisecond); !node.Running() || time.Since(began) > syncPatience {
				c.b.Fatalf("%s has not reached the block %s:\n%s", args[0], root, node.Tail())
			}
		}
	}
	awaitHead(c.Genesis.Root)
	costs.start = time.Since(began)

	process := fmt.Sprint("/proc/", node.Cmd.Process.Pid)
	before := c.cpuOnceIdle(process)
	check(c.b, os.WriteFile(process+"/clear_refs", []byte("5"), 0)) // resets the peak of memory
	identity := get[struct {
		ID string `json:"peer_id"`
	}]("/eth/v1/node/identity")
	check(c.b, source.Host.AddStaticPeer("/ip4/127.0.0.1/tcp/9000/p2p/"+identity.ID))
	awaitHead(c.blocks[len(c.blocks)-1].Root) // which commits to the state, whose root each node checks
	costs.sync = c.cpuOnceIdle(process) - before
	costs.peakMiB = c.numberAfter(process+"/status", "VmHWM:", 0) / 1024
	return costs
}

// cpuOnceIdle waits for the work that a node has put off, such as writing states.
func (c *fuluChain) cpuOnceIdle(process string) (used time.Duration) {
	const tick, userTime, systemTime = 10 * time.Millisecond, 11, 12
	for before := -time.Hour; used-before > 100*time.Millisecond; time.Sleep(2 * time.Second) {
		before, used = used, time.Duration(c.numberAfter(process+"/stat", ")", userTime)+c.numberAfter(process+"/stat", ")", systemTime))*tick
	}
	return used
}

func (c *fuluChain) numberAfter(path, label string, field int) float64 {
	text, err := os.ReadFile(path)
	check(c.b, err)
	_, rest, _ := strings.Cut(string(text), label)
	number, err := strconv.ParseFloat(strings.Fields(rest)[field], 64)
	check(c.b, err)
	return number
}

func head() ssz.Root { return get[struct{ Root ssz.Root }]("/eth/v1/beacon/headers/head").Root }

// get returns the zero value until the node answers.
func get[T any](path string) T {
	var answer struct{ Data T }
	if response, err := http.Get("http://127.0.0.1:5052" + path); err == nil {
		defer response.Body.Close()
		_ = json.NewDecoder(response.Body).Decode(&answer)
	}
	return answer.Data
}
