package interop

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	slotTime      = 3 * time.Second
	slotsPerEpoch = 8
	validators    = 64
	// blobEpoch is where the blob limit, and so the fork digest, changes.
	blobEpoch    = 3
	feeRecipient = "0x00000000000000000000000000000000000000fe"
)

// testnet is a directory of `majorum testnet`, and the hosts that run it.
type testnet struct {
	*network.Network
	dir    string
	router *machine.Router
	used   int
}

// keys is the validators from first to last.
type keys struct{ first, last int }

func (k keys) has(index ssz.ValidatorIndex) bool {
	return k.first <= int(index) && int(index) <= k.last
}
func (k keys) String() string { return fmt.Sprintf("%d-%d", k.first, k.last) }

func newTestnet(t *testing.T, hosts int, forkEpoch ssz.Epoch) *testnet {
	n := &testnet{dir: filepath.Join(t.TempDir(), "network"), router: machine.NewRouter(t, hosts)}
	n.router.Machines[0].Run(majorum, "testnet", "--out", n.dir, "--validators", fmt.Sprint(validators), "--slot-time", slotTime.String(),
		"--fork-epoch", forkEpoch.String(), "--genesis-delay", "80s") // Lighthouse takes a while to import keys
	var err error
	n.Network, err = network.Load(n.dir)
	check(t, err)
	n.edit(t, "config.yaml", "BLOB_SCHEDULE: []", fmt.Sprintf("BLOB_SCHEDULE: [{EPOCH: %d, MAX_BLOBS_PER_BLOCK: 12}]", blobEpoch))
	n.edit(t, "genesis.json", `"blobSchedule": {`, fmt.Sprintf(`"bpo1Time": %d, "blobSchedule": {"bpo1": {"target": 8, "max": 12, "baseFeeUpdateFraction": 6676955},`,
		n.timeOf(blobEpoch*slotsPerEpoch).Unix()))
	return n
}

func (n *testnet) edit(t *testing.T, file, old, replacement string) {
	path := filepath.Join(n.dir, file)
	text, err := os.ReadFile(path)
	if check(t, err); !bytes.Contains(text, []byte(old)) {
		t.Fatalf("%s lacks %s", file, old)
	}
	check(t, os.WriteFile(path, bytes.Replace(text, []byte(old), []byte(replacement), 1), 0o644))
}

func (n *testnet) timeOf(slot ssz.Slot) time.Time {
	return n.Start().Add(time.Duration(slot) * slotTime)
}
func (n *testnet) slot() ssz.Slot          { return ssz.Slot(max(0, time.Since(n.Start())) / slotTime) }
func (n *testnet) awaitSlot(slot ssz.Slot) { time.Sleep(time.Until(n.timeOf(slot))) }

// host takes the next machine, for a node that runs until t ends.
func (n *testnet) host(t *testing.T, name string) *node {
	m := n.router.Machines[n.used].For(t)
	n.used++
	return &node{name: name, net: n, machine: m, address: machine.Address(n.used - 1), http: m.HTTP()}
}

// start keeps the program's output among the test's artifacts.
func (o *node) start(label, program string, args ...string) *machine.Process {
	t, p := o.machine.T, o.machine.Start(program, args...)
	path := filepath.Join(t.ArtifactDir(), o.name+"-"+label+".log")
	t.Cleanup(func() {
		slots, log := p.Output()
		log = slices.Clone(log)
		for _, slot := range slots {
			log = append(log, slot.String())
		}
		check(t, os.WriteFile(path, []byte(strings.Join(log, "\n")), 0o644))
	})
	return p
}

// majorum starts a node with embedded geth.
func (n *testnet) majorum(t *testing.T, name string, more ...string) *node {
	o := n.host(t, name)
	o.beacon = o.start("node", majorum, append([]string{
		"node", "--network", n.dir, "--datadir", t.TempDir(), "--json", "--log-format", "json", "--log-level", "debug",
		"--listen-address", o.address, "--quic-port", "9001", "--http-address", o.address, "--http-port", "5052", "--rpc-port", "8545",
	}, more...)...)
	o.awaitAPI()
	return o
}

// lighthouse starts a beacon node and its geth.
func (n *testnet) lighthouse(t *testing.T, name string, more ...string) *node {
	o, dir := n.host(t, name), t.TempDir()
	secret := filepath.Join(dir, "jwt.hex")
	check(t, os.WriteFile(secret, []byte(strings.Repeat("ab", 32)), 0o600))
	o.machine.Run(geth, "--datadir", dir, "init", filepath.Join(n.dir, "genesis.json"))
	execution := o.start("geth", geth, "--datadir", dir, "--syncmode", "full", "--cache", "64", "--ipcdisable", "--http",
		"--authrpc.jwtsecret", secret, "--nodiscover", "--maxpeers", "0", "--nat", "none")
	execution.Await("geth listens", func() bool { return execution.Printed("HTTP server started") })
	o.beacon = o.start("node", lighthouse, append([]string{
		"beacon_node", "--testnet-dir", n.dir, "--datadir", dir, "--logfile-dir", filepath.Join(t.ArtifactDir(), name),
		"--execution-endpoint", "http://127.0.0.1:8551", "--execution-jwt", secret, "--suggested-fee-recipient", feeRecipient,
		"--listen-address", o.address, "--enr-match", "--disable-upnp", "--enable-private-discovery", "--disable-packet-filter",
		"--http", "--http-address", o.address, "--disable-light-client-server",
	}, more...)...)
	o.awaitAPI()
	return o
}

// lighthouseValidator imports keystores of the network's directory, and signs with them through a node.
func (o *node) lighthouseValidator(held keys) *machine.Process {
	t, keystores := o.machine.T, filepath.Join(o.net.dir, "keystores")
	dir, share := t.TempDir(), t.TempDir()
	for i := held.first; i <= held.last; i++ {
		name := fmt.Sprintf("keystore-%d.json", i)
		check(t, os.Link(filepath.Join(keystores, name), filepath.Join(share, name)))
	}
	o.machine.Run(lighthouse, "account", "validator", "import", "--testnet-dir", o.net.dir, "--datadir", dir,
		"--directory", share, "--password-file", filepath.Join(keystores, "password.txt"), "--reuse-password")
	return o.start("validator", lighthouse, "validator_client", "--testnet-dir", o.net.dir, "--datadir", dir,
		"--beacon-nodes", o.url(), "--suggested-fee-recipient", feeRecipient)
}
