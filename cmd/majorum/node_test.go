package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/report"
)

func writeTestnet(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "net")
	must(t, execute(t, "testnet", "--out", dir, "--slot-time", "1s", "--genesis-delay", "0s", "--insecure-keys"))
	return dir
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func startGeth(t *testing.T, network, jwt string) (endpoint string) {
	t.Helper()
	binary, dir, port := os.Getenv("MAJORUM_GETH"), t.TempDir(), freePort(t)
	if binary == "" {
		t.Skip("set MAJORUM_GETH to a geth binary to run this test")
	}
	if output, err := exec.Command(binary, "--datadir", dir, "init", filepath.Join(network, "genesis.json")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	geth := exec.Command(binary, "--datadir", dir, "--nodiscover", "--maxpeers", "0", "--nat", "none", "--port", "0", "--ipcdisable",
		"--syncmode", "full", "--cache", "64", "--engine.maxreorgdepth", "0", "--authrpc.port", port, "--authrpc.jwtsecret", jwt)
	must(t, geth.Start())
	t.Cleanup(func() { _, _ = geth.Process.Kill(), geth.Wait() })
	return "http://127.0.0.1:" + port
}

func TestThreeProcessesFinalizeTogether(t *testing.T) {
	network, jwt := writeTestnet(t), writeFile(t, strings.Repeat("5a", 32))
	endpoint := startGeth(t, network, jwt)
	external := func(jwt string) []string {
		return []string{"--network", network, "--datadir", t.TempDir(), "--p2p-port", "0", "--execution-endpoint", endpoint, "--execution-jwt", jwt}
	}
	wrong := writeFile(t, strings.Repeat("77", 32))
	for err := error(nil); err == nil || !strings.Contains(err.Error(), "refuses the JWT"); {
		if err = execute(t, append([]string{"node", "--http-port", "0"}, external(wrong)...)...); err == nil || !strings.Contains(err.Error(), "JWT") && !strings.Contains(err.Error(), "is away") {
			t.Fatalf("a wrong JWT: %v", err)
		}
	}

	// The node on the separate geth has half of the stake, so nothing is final without it.
	ports := []string{freePort(t), freePort(t)}
	peers := []string{"--peer", "/ip4/127.0.0.1/tcp/" + ports[0], "--peer", "127.0.0.1:" + ports[1]}
	nodes := []*process{
		startProcess(t, "node", "--network", network, "--datadir", t.TempDir(), "--validators", "0-15", "--p2p-port", ports[0]),
		startProcess(t, "node", "--network", network, "--datadir", t.TempDir(), "--validators", "16-30,31", "--p2p-port", ports[1], peers[0], peers[1]),
		startProcess(t, "node", append(append(external(jwt), peers...), "--validators", "32-63")...),
	}
	nodes[2].await(t, "all three finalize the same block in three slots", func(line report.Slot) bool {
		agree := 0
		for _, node := range nodes {
			for _, other := range node.reports() {
				if other.Slot == line.Slot && other.FinalizedRoot == line.FinalizedRoot {
					agree++
				}
			}
		}
		return agree == len(nodes) && finalInThreeSlots(line)
	})
	for _, node := range nodes {
		must(t, node.interrupt())
	}
}

func TestBadInputIsNamed(t *testing.T) {
	network := writeTestnet(t)
	_, taken := listen(t)
	node := func(args ...string) []string {
		return append([]string{"node", "--network", network, "--datadir", t.TempDir(), "--p2p-port", "0", "--http-port", "0"}, args...)
	}
	for want, args := range map[string][]string{
		"--network":                       {"node"},
		"is not a directory":              {"devnet", "--network", filepath.Join(network, "absent")},
		"whole seconds":                   {"devnet", "--slot-time", "1500ms"},
		"1 to 64 nodes":                   {"devnet", "--nodes", "-1"},
		"GiB of memory":                   {"devnet", "--validators", "1000000000000"},
		"only `majorum sim` runs":         {"devnet", "--scenario", "balancing"},
		"neither --validators":            {"devnet", "--network", network, "--validators", "8"},
		"JSON-RPC port " + taken:          {"devnet", "--rpc-port", taken, "--http-port", "0"},
		"p2p port " + taken + " is in":    node("--p2p-port", taken),
		"neither an index nor a range":    node("--validators", "9-3"),
		"has the keys of validators 0-63": node("--validators", "60-64"),
		"needs both":                      node("--execution-endpoint", "http://127.0.0.1:"+taken),
		"is not an address":               node("--peer", "nowhere"),
		"the state and its block":         node("--checkpoint-state", "state.ssz"),
		"a block holds 32":                node("--graffiti", strings.Repeat("x", 33)),
		"debug, info, warn or error":      node("--log-level", "loud"),
		`line 2: there is no setting`:     node("--config", writeFile(t, "graffiti: hi\np2p-prot: 1\n")),
	} {
		if err := execute(t, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: want %q, got %v", args, want, err)
		}
	}
}
