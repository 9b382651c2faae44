package engine_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/engine/internal/testchain"
	"github.com/majorum-consensus/majorum/ssz"
)

func embeddedGeth(t *testing.T) (*embedded.Geth, *testchain.Chain) {
	geth := testchain.Must(embedded.Start(embedded.Config{Genesis: testchain.Genesis()}))
	t.Cleanup(func() { testchain.Stop(t, geth) })
	return geth, testchain.Dial(t, geth.EngineURL(), geth.Secret())
}

func wantError(t *testing.T, err, kind error, advice string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), advice) {
		t.Errorf("got %v, want %q with %q", err, kind, advice)
	}
}

func TestForkchoiceSetsTheLabels(t *testing.T) {
	_, chain := embeddedGeth(t)
	finalized := chain.Extend(chain.Genesis, 1)
	safe := chain.Extend(finalized, 2)
	head := chain.Extend(safe, 1)
	if _, id, err := chain.ForkchoiceUpdated(t.Context(), engine.Forkchoice{Head: head, Safe: safe, Finalized: finalized}, nil); err != nil || id != nil {
		t.Fatal(id, err)
	}
	for label, want := range map[engine.Label]ssz.Root{engine.Latest: head, engine.Safe: safe, engine.Finalized: finalized} {
		if got := testchain.Must(chain.BlockByLabel(t.Context(), label)); got.Hash != want {
			t.Errorf("%s is %+v, want %s", label, got, want)
		}
	}
	if got := testchain.Must(chain.BlockByNumber(t.Context(), 4)); got != (engine.Block{Hash: head, Parent: safe, Number: 4, Timestamp: 4}) {
		t.Errorf("block 4 is %+v", got)
	}
	if !testchain.Must(chain.HasBlock(t.Context(), safe)) || testchain.Must(chain.HasBlock(t.Context(), ssz.Root{1})) {
		t.Error("HasBlock is wrong")
	}
	// The finalized block is the deepest that the fork choice can fall back to.
	chain.Extend(finalized, 1)
}

func TestPayloadsCarryRequestsBothWays(t *testing.T) {
	geth, builder := embeddedGeth(t)
	_, follower := embeddedGeth(t)
	source, target := bytes.Repeat([]byte{1}, 48), bytes.Repeat([]byte{2}, 48)
	for _, raw := range [][]byte{
		testchain.Must(testchain.Transaction(0, params.WithdrawalQueueAddress, 1, append(source, 0, 0, 0, 0, 0, 0, 1, 2)).MarshalBinary()),
		testchain.Must(testchain.Transaction(1, params.ConsolidationQueueAddress, 1, append(source, target...)).MarshalBinary()),
	} {
		if err := geth.AddTransaction(raw); err != nil {
			t.Fatal(err)
		}
	}
	built := builder.Build(builder.Genesis, 2)
	if r := built.Requests; len(r.Withdrawals) != 1 || r.Withdrawals[0].Amount != 0x0102 ||
		len(r.Consolidations) != 1 || r.Consolidations[0].TargetPubkey != ssz.BLSPubkey(target) || built.Value.Sign() <= 0 {
		t.Fatalf("requests %+v, value %s", r, built.Value)
	}
	forged := *built
	forged.Requests.Consolidations = nil
	if status := follower.Import(&forged); status.Verdict != engine.Invalid || status.LatestValid != nil || status.Reason == "" {
		t.Errorf("a payload without its requests: %+v", status)
	}
	follower.Adopt(built)
}

func TestStatusOfAnOrphanAndOfAnUnknownHead(t *testing.T) {
	_, builder := embeddedGeth(t)
	_, follower := embeddedGeth(t)
	orphan := builder.Build(builder.Extend(builder.Genesis, 1), 0)
	if status := follower.Import(orphan); status.Verdict != engine.Syncing {
		t.Errorf("orphan: %+v", status)
	}
	status, id, err := follower.ForkchoiceUpdated(t.Context(), engine.Forkchoice{Head: ssz.Root{1}}, &engine.Attributes{Timestamp: 9})
	if status.Verdict != engine.Syncing || id != nil || err != nil {
		t.Errorf("unknown head: %+v, %v, %v", status, id, err)
	}
	if bundle, err := follower.GetBlobs(t.Context(), []ssz.KZGCommitment{{1}}); bundle != nil || err != nil {
		t.Errorf("unknown blob: %v", err)
	}
}

func TestFeedsAClientThatWasToldOfAHeadItLacks(t *testing.T) {
	_, builder := embeddedGeth(t)
	_, follower := embeddedGeth(t)
	var blocks []*engine.Built
	for head := builder.Genesis; len(blocks) < 5; head = builder.Adopt(blocks[len(blocks)-1]) {
		blocks = append(blocks, builder.Build(head, 0))
	}
	follower.Import(blocks[4])
	if status, _, err := follower.ForkchoiceUpdated(t.Context(), engine.Forkchoice{Head: blocks[4].Payload.BlockHash}, nil); status.Verdict != engine.Syncing {
		t.Fatal(status, err)
	}
	for _, block := range blocks {
		follower.Adopt(block)
	}
	follower.Extend(blocks[3].Payload.BlockHash, 2)
}

func TestErrorsOfARealClient(t *testing.T) {
	geth, chain := embeddedGeth(t)
	ctx := t.Context()
	var observed []string
	chain.Observe(func(method string, _ time.Duration, err error) {
		observed = append(observed, fmt.Sprint(method, err == nil))
	})
	if err := chain.Check(ctx, chain.Genesis); err != nil {
		t.Fatal(err)
	}
	_, err := chain.GetPayload(ctx, engine.PayloadID{3})
	wantError(t, err, engine.ErrUnknownPayload, "restarted")
	if got := strings.Join(observed, " "); got != "engine_exchangeCapabilitiestrue eth_getBlockByNumbertrue engine_getPayloadV5false" {
		t.Errorf("observed %s", got)
	}
	wantError(t, chain.Check(ctx, ssz.Root{1}), engine.ErrWrongChain, "genesis.json")
	wantError(t, testchain.Dial(t, geth.EngineURL(), [32]byte{1}).Check(ctx, chain.Genesis), engine.ErrUnauthorized, "secret file")
	_, _, err = chain.ForkchoiceUpdated(ctx, engine.Forkchoice{Head: chain.Genesis, Safe: ssz.Root{1}}, nil)
	wantError(t, err, engine.ErrInvalidForkchoice, "safe block not available")
	testchain.Stop(t, geth)
	wantError(t, chain.Check(ctx, chain.Genesis), engine.ErrUnavailable, "start it")
}

func TestSeparateGeth(t *testing.T) {
	binary := os.Getenv("MAJORUM_GETH")
	if binary == "" {
		t.Skip("set MAJORUM_GETH to a geth binary to run this test")
	}
	dir, listener := t.TempDir(), testchain.Must(net.Listen("tcp", "127.0.0.1:0"))
	port := fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
	listener.Close()
	genesis, secret := filepath.Join(dir, "genesis.json"), filepath.Join(dir, "jwt.hex")
	if err := errors.Join(
		os.WriteFile(genesis, testchain.Must(json.Marshal(testchain.Genesis())), 0o600),
		os.WriteFile(secret, []byte("0x"+strings.Repeat("5a", 32)+"\n"), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command(binary, "--datadir", dir, "init", genesis).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	chain := testchain.Dial(t, "http://127.0.0.1:"+port, testchain.Must(engine.ReadSecret(secret)))
	run := func(flags ...string) (stop func()) {
		geth := exec.Command(binary, append(flags, "--datadir", dir, "--nodiscover", "--maxpeers", "0", "--nat", "none", "--port", "0",
			"--ipcdisable", "--syncmode", "full", "--cache", "64", "--authrpc.port", port, "--authrpc.jwtsecret", secret)...)
		if err := geth.Start(); err != nil {
			t.Fatal(err)
		}
		stop = func() { _, _ = geth.Process.Signal(os.Interrupt), geth.Wait() }
		t.Cleanup(stop)
		for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
			if err := chain.Check(t.Context(), chain.Genesis); err == nil {
				return stop
			} else if !errors.Is(err, engine.ErrUnavailable) || time.Now().After(deadline) {
				t.Fatal(err)
			}
		}
	}

	stop := run()
	fork := chain.Extend(chain.Genesis, 1)
	parent := chain.Extend(fork, 139)
	chain.Extend(parent, 1)
	head := chain.Extend(parent, 1)
	next := chain.Build(head, 0)
	_, _, err := chain.ForkchoiceUpdated(t.Context(), engine.Forkchoice{Head: fork}, nil)
	wantError(t, err, engine.ErrReorgTooDeep, "--engine.maxreorgdepth 0")
	stop()
	wantError(t, chain.Check(t.Context(), chain.Genesis), engine.ErrUnavailable, "start it")

	run("--engine.maxreorgdepth", "0")
	chain.SetHead(head) // Until one fork choice has named its head, geth regards itself as syncing.
	chain.Extend(fork, 2)
	if status := chain.Import(next); status.Verdict != engine.Accepted {
		t.Errorf("a block on the branch whose states were rewound: %+v", status)
	}
	chain.SetHead(head)
	chain.Adopt(next)
}
