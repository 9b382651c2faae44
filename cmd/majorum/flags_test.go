package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// outputOf runs a command, and returns all that it says, its error too.
func outputOf(t *testing.T, args ...string) string {
	var out strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&out)
	if err := root.ExecuteContext(t.Context()); err != nil {
		out.WriteString("error: " + err.Error())
	}
	return out.String()
}

func wantOutput(t *testing.T, want string, args ...string) {
	t.Helper()
	if got := outputOf(t, args...); !strings.Contains(got, want) {
		t.Errorf("%v: want %q in %q", args, want, got)
	}
}

func TestPathsStartAtHome(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Chdir(t.TempDir())
	must(t, execute(t, "testnet", "--out=~/net", "--insecure-keys"))
	absent := filepath.Join(home, "absent")
	for _, args := range [][]string{
		{"node", "--config", "~/absent"},
		{"node", "--config", writeFile(t, "network: ~/absent")},
		{"node", "--config", writeFile(t, "network: $HOME/absent")},
		{"node", "--config", writeFile(t, "network: ${HOME}/net\nkeystores: [~/absent]")},
		{"node", "--network=~/net", "--execution-endpoint=http://127.0.0.1:1", "--execution-jwt=~/absent"},
		{"devnet", "--network=~/absent"},
		{"fork", "--network=~/net", "--out=~/forked", "--state=~/absent"},
		{"accuse", "--network=~/net", "~/absent"},
		{"accuse", "verify", "--network=~/net", "~/absent"},
		{"slashing-protection", "export", "--datadir=~/absent"},
		{"slashing-protection", "import", "--datadir=~/data", "--network=~/net", "~/absent"},
		{"spectest", "~/absent"},
	} {
		wantOutput(t, absent, args...)
	}
	if made, _ := os.ReadDir("."); len(made) > 0 {
		t.Errorf("the working directory has %v", made)
	}
	wantOutput(t, "$MAJORUM_UNSET is not set", "node", "--datadir=$MAJORUM_UNSET/x")
	wantOutput(t, "line 1: datadir: YAML reads a lone ~ as nothing", "node", "--config", writeFile(t, "datadir: ~"))
	t.Setenv("MAJORUM_NETWORK", "~/absent")
	wantOutput(t, absent, "node")
}

func TestADirectoryNamedTildeKeepsItsHistory(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("~/data", 0o700))
	wantOutput(t, "error: ~/data/slashing-protection", "slashing-protection", "export", "--datadir=~/data")
	wantOutput(t, "move it to "+filepath.Join(home, "data"), "slashing-protection", "export", "--datadir=~/data")
	must(t, os.Mkdir(filepath.Join(home, "data"), 0o700))
	wantOutput(t, "both exist", "slashing-protection", "export", "--datadir=~/data")
}

func TestAFlagThatCannotRepeatSaysSo(t *testing.T) {
	t.Chdir(t.TempDir())
	wantOutput(t, "error: --datadir is given twice", "node", "--datadir=a", "--data-dir=b")
	wantOutput(t, "error: --network is given twice", "accuse", "verify", "--network=a", "--network=b", "proof.json")
	wantOutput(t, "error: --state-url is given twice", "fork", "--network=a", "--out=b", "--state-url=c", "--state-url=d")
	wantOutput(t, "--p2p-port is given twice, and the last one counts", "node", "--port=1", "--p2p-port=2")
	wantOutput(t, "error: give the network's directory", "node", "--datadir=a", "--datadir=a")
	t.Setenv("MAJORUM_DATA_DIR", "a")
	wantOutput(t, "MAJORUM_DATA_DIR is not read; set MAJORUM_DATADIR", "node")
}

func TestImpossibleFlagsAreRefused(t *testing.T) {
	const address = "0x8943545177806ED17B9F23F0a21ee5948eCaa776"
	wantOutput(t, "EIP-55", "node", "--suggested-fee-recipient", strings.Replace(address, "776", "777", 1))
	for _, right := range []string{address, address[2:], strings.ToLower(address), strings.ToUpper(address)} {
		wantOutput(t, "give the network's directory", "node", "--suggested-fee-recipient", right)
	}
	wantOutput(t, "--max-peers must be", "node", "--max-peers=0")
	wantOutput(t, "not both", "node", "--checkpoint-sync-url=http://127.0.0.1:1", "--checkpoint-state=a", "--checkpoint-block=b")
	wantOutput(t, "line 2: a second YAML document", "node", "--config", writeFile(t, "graffiti: a\n---\ndatadir: b\n"))
	wantOutput(t, "line 2: a non-breaking", "node", "--config", writeFile(t, "graffiti: a\ndatadir: \u00a0b\n"))
}

func TestNoSecretIsPrinted(t *testing.T) {
	network, jwt, secret := writeTestnet(t), writeFile(t, strings.Repeat("5a", 32)), strings.Repeat("c0ffee42", 8)
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path, "/ok") {
			w.WriteHeader(http.StatusNotFound)
		}
		_, _ = io.WriteString(w, "no route "+r.URL.RequestURI())
	}))
	defer echo.Close()
	node := func(args ...string) []string {
		return append([]string{"node", "--network", network, "--datadir", t.TempDir(), "--p2p-port=0", "--http=false"}, args...)
	}
	host, tail := strings.TrimPrefix(echo.URL, "http://"), "/"+secret+"/?apikey="+secret
	commands := [][]string{
		node("--execution-endpoint", echo.URL, "--execution-jwt", secret),
		node("--keystores", writeKeystore(t, t.TempDir(), 0), "--passwords", secret),
		{"fork", "--network", network, "--out", t.TempDir(), "--state", echo.URL + tail},
		node("--checkpoint-sync-url", echo.URL+tail),
	}
	for _, url := range []string{"http://" + secret + "@" + host + tail, echo.URL + "/ok" + tail, host + tail, "http://127.0.0.1:port" + tail} {
		commands = append(commands, node("--execution-endpoint", url, "--execution-jwt", jwt),
			[]string{"fork", "--network", network, "--out", t.TempDir(), "--state-url", url})
	}
	commands = append(commands, []string{"fork", "--network", network, "--out", t.TempDir(), "--state-url", "http://127.0.0.1:" + freePort(t) + tail})
	for _, args := range commands {
		if out := outputOf(t, args...); strings.Contains(out, secret[:8]) || !strings.Contains(out, "error: ") {
			t.Errorf("%v says %s", args, out)
		}
	}
	wantOutput(t, echo.URL+" answers 404", "fork", "--network", network, "--out", t.TempDir(), "--state-url", echo.URL+tail)
}

func TestVersionIsACommandToo(t *testing.T) {
	if command, flag := outputOf(t, "version"), outputOf(t, "--version"); command != flag {
		t.Errorf("the command says %q, and the flag %q", command, flag)
	}
}
