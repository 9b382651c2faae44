package network

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/ssz"
)

var testStart = time.Unix(1_700_000_000, 0)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func generate(t testing.TB, options Options) *Network {
	options.Validators, options.Start = max(options.Validators, 16), testStart
	return must(Generate(t.Context(), options))
}

func written(t testing.TB, n *Network) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "net")
	if err := n.Write(dir); err != nil {
		t.Fatal(err)
	}
	return dir
}

// edit changes one file of a directory; a nil result removes it.
func edit(t testing.TB, dir, name string, change func([]byte) []byte) {
	t.Helper()
	path := filepath.Join(dir, name)
	before := must(os.ReadFile(path))
	after, err := change(bytes.Clone(before)), os.Remove(path)
	if after != nil {
		err = os.WriteFile(path, after, 0o600)
	}
	if err != nil || bytes.Equal(before, after) {
		t.Fatalf("%s is unchanged: %v", name, err)
	}
}

func replace(old, with string) func([]byte) []byte {
	return func(text []byte) []byte { return bytes.Replace(text, []byte(old), []byte(with), 1) }
}

func remove([]byte) []byte { return nil }

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func sharedNetwork(t *testing.T, name string) string {
	if os.Getenv("MAJORUM_SHARED") == "" {
		t.Skip("set MAJORUM_SHARED to run this test on real network directories")
	}
	return filepath.Join(os.Getenv("MAJORUM_SHARED"), "real", "networks", name)
}

func startGeth(t *testing.T, n *Network) (*embedded.Geth, *engine.Client) {
	geth := must(embedded.Start(embedded.Config{Genesis: n.Execution}))
	client := must(engine.Dial(geth.EngineURL(), geth.Secret()))
	t.Cleanup(func() { client.Close(); geth.Close() })
	return geth, client
}

// buildOnAnchor has geth build and import a block on the one that the state points at.
func buildOnAnchor(t *testing.T, n *Network, client *engine.Client, slots ssz.Slot, wait time.Duration) *engine.Built {
	t.Helper()
	status, id, err := client.ForkchoiceUpdated(t.Context(), engine.Forkchoice{Head: n.State.LatestExecutionPayloadHeader.BlockHash},
		&engine.Attributes{Timestamp: n.timeline().timeOf(n.State.Slot + slots)})
	if id == nil {
		t.Fatalf("no payload %d slots after the anchor: %+v, %v", slots, status, err)
	}
	time.Sleep(wait)
	built := must(client.GetPayload(t.Context(), *id))
	if status, err := client.NewPayload(t.Context(), &built.Payload, &built.Requests, nil, ssz.Root{}); status.Verdict != engine.Valid {
		t.Fatalf("%+v, %v", status, err)
	}
	return built
}

func TestLoadGivesWhatWasWrittenEvenAfterWindows(t *testing.T) {
	for _, insecure := range []bool{false, true} {
		n := generate(t, Options{InsecureKeys: insecure, Kappa: 5, FinalizeBySource: true})
		dir := written(t, n)
		for _, name := range []string{configFile, executionFile, validatorsRootFile, n.keys.file()} {
			edit(t, dir, name, func(text []byte) []byte {
				return []byte("\ufeff" + strings.ReplaceAll(string(text)+"\n", "\n", "\r\n"))
			})
		}
		loaded := must(Load(dir))
		if loaded.State.Root() != n.State.Root() || loaded.State.Version != ssz.Majorum || loaded.ExecutionGenesisHash() != n.ExecutionGenesisHash() ||
			!bytes.Equal(must(loaded.Spec.YAML()), must(n.Spec.YAML())) || len(loaded.Notes) > 0 || loaded.NeedsExecutionHistory() {
			t.Errorf("loaded another network, with the notes %q", loaded.Notes)
		}
		if key := must(loaded.Keys(t.Context(), 14, 2, nil))[1]; key.PublicKey() != n.State.Validator(15).Pubkey {
			t.Error("the last key is wrong")
		}
		_, err := loaded.Keys(t.Context(), 14, 3, nil)
		wantError(t, err, "validators 0-15, not of 14-16")
	}
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	n := generate(t, Options{})
	half := func(text []byte) []byte { return text[:len(text)/2] }
	for _, c := range []struct {
		file   string
		change func([]byte) []byte
		want   string
	}{
		{configFile, remove, "config.yaml: no such file"},
		{stateFile, remove, "genesis.ssz: no such file"},
		{executionFile, remove, "genesis.json: no such file"},
		{stateFile, half, "cut off"},
		{stateFile, func(b []byte) []byte { return b[:0] }, "cut off"},
		{executionFile, half, "cut off"},
		{mnemonicsFile, half, "mnemonics.yaml"},
		{configFile, replace("PRESET_BASE: minimal", "PRESET_BASE: mainnet"), "preset"},
		{configFile, replace("0x704d414a", "0x71000000"), "another network"},
		{configFile, replace("FULU_FORK_EPOCH: 0", "FULU_FORK_EPOCH: 9"), "before FULU_FORK_EPOCH"},
		{validatorsRootFile, func([]byte) []byte { return []byte(ssz.Root{1}.String()) }, "another network"},
		{executionFile, replace(`"nonce": "0x0"`, `"nonce": "0x1"`), "genesis.json does not match genesis.ssz"},
		{executionFile, replace(`"chainId"`, `"chain"`), "chainId"},
		{executionFile, replace(`"balance": "0x0"`, `"balance": "-5"`), "genesis.json"},
		{executionFile, replace(`"osakaTime": 0`, `"osakaTime": 1800000000`), "Osaka"},
		{configFile, replace("MAX_BLOBS_PER_BLOCK_ELECTRA: 9", "MAX_BLOBS_PER_BLOCK_ELECTRA: 3"), "allows 9 blobs"},
	} {
		dir := written(t, n)
		edit(t, dir, c.file, c.change)
		_, err := Load(dir)
		wantError(t, err, c.want)
	}
	_, err := Load(filepath.Join(t.TempDir(), "absent"))
	wantError(t, err, "not a directory", "majorum testnet")
}

func TestKeysThatAreMissingOrAnotherNetworks(t *testing.T) {
	dir := written(t, generate(t, Options{}))
	edit(t, dir, mnemonicsFile, replace("giant", "gigantic"))
	_, err := must(Load(dir)).Keys(t.Context(), 3, 1, nil)
	wantError(t, err, "does not give the key of validator 3")
	edit(t, dir, mnemonicsFile, remove)
	_, err = must(Load(dir)).Keys(t.Context(), 0, 1, nil)
	wantError(t, err, "--take-over")
}

func TestLoadsKurtosisDirectories(t *testing.T) {
	for _, name := range []string{"kurtosis-minimal", "kurtosis-mainnet"} {
		n := must(must(Load(sharedNetwork(t, name))).Retime(Timing{Start: testStart, SlotTime: time.Second}))
		if len(must(n.Keys(t.Context(), 0, n.KeyCount(), nil))) != 64 || n.State.Version != ssz.Majorum || n.FundedAccount() == nil {
			t.Errorf("%s: wrong keys, fork or account", name)
		}
		_, client := startGeth(t, n)
		buildOnAnchor(t, n, client, 1, 0)
	}
	_, err := Load(sharedNetwork(t, "kurtosis-zuberlin"))
	wantError(t, err, "deneb state", "majorum fork")
}
