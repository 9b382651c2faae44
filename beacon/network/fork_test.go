package network

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// forkAndLoad also checks that geth builds on the result, at once and long after.
func forkAndLoad(t *testing.T, dir string, options ForkOptions) (n *Network, changes string) {
	t.Helper()
	forked, err := Fork(t.Context(), dir, options)
	if err != nil {
		t.Fatal(err)
	}
	n = must(Load(written(t, forked)))
	if n.State.Root() != forked.State.Root() || n.State.Version != ssz.Majorum || len(n.Notes) > 0 {
		t.Fatalf("the directory does not hold the fork as it is: %q", n.Notes)
	}
	if !options.KeepExecution {
		_, client := startGeth(t, n)
		buildOnAnchor(t, n, client, 1, 0)
		buildOnAnchor(t, n, client, 1_000_000, 0)
	}
	if err := transition.ProcessSlots(n.State.Copy(), n.State.Slot+n.Spec.SLOTS_PER_EPOCH+1); err != nil {
		t.Fatal(err)
	}
	return n, strings.Join(forked.Notes, "\n")
}

// running is the network's state some epochs on, with an execution chain of 7 blocks.
func running(t *testing.T, n *Network) *state.State {
	st := n.State.Copy()
	if err := transition.ProcessSlots(st, 19); err != nil {
		t.Fatal(err)
	}
	block := &st.LatestExecutionPayloadHeader
	block.BlockNumber, block.BlockHash, block.Timestamp = 7, ssz.Root{7}, block.Timestamp+20
	return st
}

func stateFileOf(t *testing.T, encoded []byte) string {
	path := filepath.Join(t.TempDir(), "state.ssz")
	if err := os.WriteFile(path, encoded, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestForkTakesOverADenebNetwork(t *testing.T) {
	source := generate(t, Options{InsecureKeys: true})
	source.Spec.ELECTRA_FORK_EPOCH, source.Spec.FULU_FORK_EPOCH = 100, config.Never
	source.Execution.Config.PragueTime, source.Execution.Config.OsakaTime = nil, nil
	delete(source.Execution.Alloc, params.WithdrawalQueueAddress)
	source.startAtExecutionGenesis()
	st := source.stored
	st.Version, st.Fork.CurrentVersion = ssz.Deneb, source.Spec.DENEB_FORK_VERSION
	// Electra's upgrade queues a compounding validator's excess as a deposit, which names its key.
	rich := st.Validator(5)
	rich.WithdrawalCredentials[0] = 0x02
	st.SetValidator(5, rich)
	st.Balances.Set(5, 40e9)
	dir := written(t, source)
	_, err := Load(dir)
	wantError(t, err, "deneb state", "majorum fork")

	before := time.Now().Unix()
	n, changes := forkAndLoad(t, dir, ForkOptions{TakeOver: true, SlotTime: 3 * time.Second, Delay: time.Minute})
	key := must(n.Keys(t.Context(), 0, 16, nil))[5].PublicKey()
	if queue := n.State.PendingDeposits.Items(); len(queue) != 1 || queue[0].Pubkey != key || key == rich.Pubkey || queue[0].Amount != 8e9 {
		t.Errorf("the deposit queue is %+v", queue)
	}
	if _, known := n.State.IndexOf(n.State.NextSyncCommittee.Pubkeys.At(0)); !known {
		t.Error("the sync committee keeps the old keys")
	}
	if _, used := source.Spec.ForkOf(n.State.Fork.CurrentVersion); used || n.State.GenesisValidatorsRoot == st.GenesisValidatorsRoot {
		t.Error("a signature could count on both chains")
	}
	if n.Start().Unix() < before+60 || n.Spec.SlotTime() != 3*time.Second {
		t.Errorf("starts at %s with slots of %s", n.Start(), n.Spec.SlotTime())
	}
	for _, want := range []string{"from deneb to fulu", "contracts for withdrawal requests", "up to Osaka", "keys of all 16"} {
		if !strings.Contains(changes, want) {
			t.Errorf("no change with %q in:\n%s", want, changes)
		}
	}
}

func TestForkFromABeaconAPI(t *testing.T) {
	source := withBlobForks(generate(t, Options{}), 1, 4)
	// As a devnet does, the running chain has another start and slot time than its directory.
	st := running(t, must(source.Retime(Timing{Start: testStart.Add(time.Hour), SlotTime: time.Second})))
	st.Eth1Data.DepositCount, st.Eth1DepositIndex, st.DepositRequestsStartIndex = 5, 3, 5
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch id, _ := strings.CutPrefix(r.URL.Path, download.StatesRoute); {
		case id == "finalized" && r.Header.Get("Accept") == "application/octet-stream":
			_, _ = w.Write(st.Encode())
		case id == "broken":
			w.Header().Set("Content-Length", "1000")
		case id == "json":
			w.Header().Set("Content-Type", "application/json")
		default:
			http.NotFound(w, r)
		}
	}))
	defer api.Close()
	dir := written(t, source)

	n, changes := forkAndLoad(t, dir, ForkOptions{StateURL: api.URL + "/"})
	if n.State.Slot != 19 || !slices.Equal(n.State.Balances.Items(), st.Balances.Items()) || len(must(n.Keys(t.Context(), 0, 16, nil))) != 16 {
		t.Errorf("slot %d, balances %v", n.State.Slot, n.State.Balances.Items())
	}
	if anchor := n.State.LatestBlock(); anchor.Slot != 19 || anchor.ParentRoot != st.LatestBlockRoot() || anchor.StateRoot != n.State.Root() {
		t.Errorf("the anchor block is %+v", anchor)
	}
	if n.State.Fork.CurrentVersion == st.Fork.CurrentVersion || n.State.DepositRequestsStartIndex != 3 || !strings.Contains(changes, "dropped 2 deposits") {
		t.Errorf("fork %+v after:\n%s", n.State.Fork, changes)
	}
	if got, want := *n.Execution.Config.BPO2Time, n.timeline().timeOf(4*8); got != want {
		t.Errorf("the blob fork of epoch 4 is at %d, want %d", got, want)
	}

	for url, want := range map[string]string{
		api.URL + download.StatesRoute + "77":     "404",
		api.URL + download.StatesRoute + "broken": "broke off",
		api.URL + download.StatesRoute + "json":   "a Beacon API that serves SSZ",
		"localhost:5052":                          "such as http://",
	} {
		_, err := Fork(t.Context(), dir, ForkOptions{StateURL: url})
		wantError(t, err, want)
	}
}

func TestForkKeepsTheUsersExecutionChain(t *testing.T) {
	source := generate(t, Options{ForkEpoch: 100})
	source.Execution.Config.OsakaTime = nil
	n, changes := forkAndLoad(t, written(t, source), ForkOptions{StateFile: stateFileOf(t, running(t, source).Encode()), KeepExecution: true})
	block := n.State.LatestExecutionPayloadHeader
	if !n.NeedsExecutionHistory() || block.BlockHash != (ssz.Root{7}) || n.ExecutionGenesisHash() != source.ExecutionGenesisHash() ||
		*n.Execution.Config.OsakaTime != uint64(block.Timestamp)+1 || !strings.Contains(changes, "must hold block 7") {
		t.Errorf("the state points at %s after:\n%s", block.BlockHash, changes)
	}
	_, err := n.Retime(Timing{Start: testStart})
	wantError(t, err, "start it later")
}

func TestForkNamesWhatIsWrong(t *testing.T) {
	source := generate(t, Options{})
	dir, old := written(t, source), source.stored.Copy()
	old.Fork.CurrentVersion = source.Spec.CAPELLA_FORK_VERSION
	later := source.stored.Copy()
	later.Fork.CurrentVersion = ssz.Version{0x90}
	for want, encoded := range map[string][]byte{
		"genesis validators root": generate(t, Options{Validators: 17}).stored.Encode(),
		"preset":                  generate(t, Options{Preset: "mainnet"}).stored.Encode(),
		"capella state":           old.Encode(),
		"later fork":              later.Encode(),
		"cut off":                 source.stored.Encode()[:999],
	} {
		_, err := Fork(t.Context(), dir, ForkOptions{StateFile: stateFileOf(t, encoded)})
		wantError(t, err, "state.ssz", want)
	}
	edit(t, dir, configFile, replace("CONFIG_NAME", "GLOAS_FORK_VERSION: 0x90000000\nCONFIG_NAME"))
	_, err := Fork(t.Context(), dir, ForkOptions{StateFile: stateFileOf(t, later.Encode())})
	wantError(t, err, "the GLOAS fork")
	_, err = Fork(t.Context(), dir, ForkOptions{KeepExecution: true})
	wantError(t, err, "no execution chain to keep")
	edit(t, dir, executionFile, replace(`"nonce": "0x0"`, `"nonce": "0x1"`))
	for _, options := range []ForkOptions{{}, {StateFile: filepath.Join(dir, stateFile)}} {
		_, err = Fork(t.Context(), dir, options)
		wantError(t, err, "does not match")
	}
	edit(t, dir, stateFile, remove)
	_, err = Fork(t.Context(), dir, ForkOptions{})
	wantError(t, err, "--state FILE")
}

func TestForksEveryRealDirectory(t *testing.T) {
	states := must(filepath.Glob(filepath.Join(sharedNetwork(t, "*"), stateFile)))
	if len(states) == 0 {
		t.Fatal("found no directory")
	}
	for _, path := range states {
		dir := filepath.Dir(path)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			spec := must(config.Load(filepath.Join(dir, configFile)))
			source := must(state.Decode(spec, must(os.ReadFile(path))))
			n, _ := forkAndLoad(t, dir, ForkOptions{TakeOver: true, InsecureKeys: true})
			if n.KeyCount() != source.ValidatorCount() || !slices.Equal(n.State.Balances.Items(), source.Balances.Items()) || n.FundedAccount() == nil {
				t.Error("the validators or their balances have changed, or no account is funded")
			}
			for _, setting := range spec.Settings() {
				if _, kept := n.Spec.Get(setting.Key); !kept || setting.Value == fmt.Sprint(n.Spec.MajorumForkVersion) {
					t.Errorf("%s is lost, or has the new fork version", setting.Key)
				}
			}
		})
	}
}
