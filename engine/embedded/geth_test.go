package embedded

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/internal/testchain"
)

func start(t testing.TB, config Config) (*Geth, *testchain.Chain) {
	t.Helper()
	config.Genesis = testchain.Genesis()
	geth, err := Start(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { testchain.Stop(t, geth) })
	return geth, testchain.Dial(t, geth.EngineURL(), geth.Secret())
}

func TestReorgsDeeperThanGethsStateLayers(t *testing.T) {
	if testing.Short() {
		t.Skip("builds hundreds of blocks")
	}
	// genesis ─ fork ─ 140 blocks ─ old ─ next
	//             └─ rival
	for _, dir := range []string{"", t.TempDir()} {
		_, chain := start(t, Config{DataDir: dir})
		fork := chain.Extend(chain.Genesis, 1)
		rival := chain.Build(fork, 0)
		old := chain.Extend(fork, 140)
		next := chain.Build(old, 0)

		chain.Adopt(rival)
		chain.Adopt(next)
		chain.Extend(fork, 1)
	}
}

func TestResumesAndBuildsOnTheParentOfItsHead(t *testing.T) {
	dir := t.TempDir()
	geth, chain := start(t, Config{DataDir: dir})
	parent := chain.Extend(chain.Genesis, 2)
	head := chain.Extend(parent, 1)
	testchain.Stop(t, geth)
	_, chain = start(t, Config{DataDir: dir})
	if latest := testchain.Must(chain.BlockByLabel(t.Context(), engine.Latest)); latest.Hash != head {
		t.Fatalf("resumed at %+v, want %s", latest, head)
	}
	if built := chain.Build(parent, 0); built.Payload.ParentHash != parent {
		t.Fatalf("built on %s, want %s", built.Payload.ParentHash, parent)
	}
}

func TestSurvivesKill(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a process")
	}
	const variable = "MAJORUM_TEST_GETH_DIR"
	if dir := os.Getenv(variable); dir != "" {
		_, chain := start(t, Config{DataDir: dir})
		head := chain.Extend(chain.Genesis, 20)
		fmt.Println("running")
		chain.Extend(head, 10_000)
		return
	}
	dir := t.TempDir()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSurvivesKill$")
	child.Env = append(os.Environ(), variable+"="+dir)
	output := bufio.NewReader(testchain.Must(child.StdoutPipe()))
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	if line, _ := output.ReadString('\n'); line != "running\n" {
		t.Fatalf("%s%s", line, testchain.Must(io.ReadAll(output)))
	}
	_ = child.Process.Kill()
	_ = child.Wait()

	_, chain := start(t, Config{DataDir: dir})
	latest := testchain.Must(chain.BlockByLabel(t.Context(), engine.Latest))
	t.Log("resumed at block", latest.Number)
	chain.Extend(latest.Hash, 2)
}

func TestServesReceiptsLogsAndFiltersButNoAdministration(t *testing.T) {
	geth, chain := start(t, Config{RPC: true})
	client := testchain.Must(ethclient.Dial(geth.RPCURL()))
	defer client.Close()
	socket := testchain.Must(ethclient.Dial(strings.Replace(geth.RPCURL(), "http", "ws", 1)))
	defer socket.Close()
	query, events := ethereum.FilterQuery{Addresses: []common.Address{params.WithdrawalQueueAddress}}, make(chan types.Log, 1)
	defer testchain.Must(socket.SubscribeFilterLogs(t.Context(), query, events)).Unsubscribe()
	tx := testchain.Transaction(0, params.WithdrawalQueueAddress, 1, make([]byte, 56))
	if err := client.SendTransaction(t.Context(), tx); err != nil {
		t.Fatal(err)
	}
	chain.Extend(chain.Adopt(chain.Build(chain.Genesis, 1)), 1)

	if receipt, err := client.TransactionReceipt(t.Context(), tx.Hash()); err != nil || receipt.Status != 1 {
		t.Errorf("receipt %+v, %v", receipt, err)
	}
	logs, err := client.FilterLogs(t.Context(), query)
	if err != nil || len(logs) != 1 {
		t.Errorf("logs %v, %v; want one", logs, err)
	}
	if event := <-events; event.TxHash != tx.Hash() {
		t.Errorf("the filter gave %+v", event)
	}
	modules := testchain.Must(client.Client().SupportedModules())
	if got := fmt.Sprint(modules); got != "map[eth:1.0 net:1.0 rpc:1.0 txpool:1.0 web3:1.0]" {
		t.Errorf("serves %s", got)
	}
	if info := geth.stack.Server().NodeInfo(); info.ListenAddr != "" || info.Ports.Discovery != 0 {
		t.Errorf("takes part in devp2p: %+v", info)
	}
}

func TestStartNamesWhatIsWrong(t *testing.T) {
	listener := testchain.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	port := listener.Addr().(*net.TCPAddr).Port
	busy, used := t.TempDir(), t.TempDir()
	start(t, Config{DataDir: busy})
	previous, _ := start(t, Config{DataDir: used})
	previous.Close()
	other := testchain.Genesis()
	other.Timestamp++

	for want, config := range map[string]Config{
		fmt.Sprintf("port %d is in use", port):         {Genesis: other, RPC: true, RPCPort: port},
		busy + " is in use by another process":         {Genesis: other, DataDir: busy},
		used + " holds the execution chain of another": {Genesis: other, DataDir: used},
		"invalid port": {Genesis: other, RPC: true, RPCPort: 70000},
		"chainId":      {},
	} {
		if _, err := Start(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	start(t, Config{DataDir: used})
}

func BenchmarkStartAndClose(b *testing.B) {
	for b.Loop() {
		geth, _ := start(b, Config{})
		geth.Close()
	}
}

// BenchmarkSlot makes the calls of one slot with an empty block.
func BenchmarkSlot(b *testing.B) {
	_, chain := start(b, Config{DataDir: b.TempDir()})
	head := chain.Genesis
	for b.Loop() {
		head = chain.Extend(head, 1)
	}
}
