package network

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestWriteTakesOnlyANewOrEmptyDirectory(t *testing.T) {
	n, dir := generate(t, Options{}), t.TempDir()
	if err := n.Write(dir); err != nil {
		t.Fatal(err)
	}
	if entries := must(os.ReadDir(dir)); entries[0].Name() != configFile || must(Load(dir)).State.Root() != n.State.Root() {
		t.Errorf("wrote %v", entries)
	}
	wantError(t, n.Write(dir), "not empty")
	wantError(t, n.Write(filepath.Join(dir, configFile)), "not a directory")

	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(dir, link); err != nil {
		t.Fatal(err)
	}
	wantError(t, CheckOut(filepath.Join(link, "a", "b"), dir), "in the source directory")
}

func TestAFailedWriteLeavesNothing(t *testing.T) {
	n, parent := generate(t, Options{}), t.TempDir()
	n.Execution.Config.BlobScheduleConfig = nil
	for _, dir := range []string{parent, filepath.Join(parent, "new")} {
		if err := n.Write(dir); err == nil || len(must(os.ReadDir(parent))) > 0 {
			t.Errorf("%v, leaving %v", err, must(os.ReadDir(parent)))
		}
	}
}

func TestGethInitTakesTheGenesis(t *testing.T) {
	geth := os.Getenv("MAJORUM_GETH")
	if geth == "" {
		t.Skip("set MAJORUM_GETH to a geth binary to run this test")
	}
	n := generate(t, Options{})
	output, err := exec.Command(geth, "--log.format", "json", "--datadir", t.TempDir(), "init", filepath.Join(written(t, n), executionFile)).CombinedOutput()
	if err != nil || !strings.Contains(string(output), n.ExecutionGenesisHash().String()) {
		t.Errorf("geth does not name the block %s: %v\n%s", n.ExecutionGenesisHash(), err, output)
	}
}

// FuzzExecutionGenesis checks that a genesis.json that we read keeps its block when we write it.
func FuzzExecutionGenesis(f *testing.F) {
	f.Add([]byte(`{"config":{"chainId":1,"londonBlock":0,"cancunTime":0},"gasLimit":"9","difficulty":"0x1","alloc":{"` + strings.Repeat("ab", 20) + `":{"balance":"5"}}}`))
	f.Add([]byte(`{"config":{"chainId":1},"gasLimit":"9","difficulty":"-1","alloc":{}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		genesis, hash, err := parseExecution(text)
		if err != nil {
			return
		}
		genesis = cloneExecution(genesis)
		addBlobSchedule(genesis.Config)
		if _, again, err := parseExecution(must(encodeExecution(genesis))); err != nil || again != hash {
			t.Errorf("%s became %s, %v", hash, again, err)
		}
	})
}
