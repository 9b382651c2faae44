package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTestnetAndForkSayWhatToRunNext(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		args []string
		want []string // In the output, or in the error.
	}{
		{[]string{"testnet", "--out", "my net", "--slot-time", "1s"}, []string{
			"64 validators", "majorum devnet --network 'my net'\n", "--validators 0-21 --datadir node0 --p2p-port 9000\n", "--validators 22-42 ", "--validators 43-63 ",
		}},
		{[]string{"testnet", "--out", "my net"}, []string{"my net is not empty"}},
		{[]string{"fork", "--network", "my net", "--out", "forked"}, []string{"  - scheduled Majorum", "majorum devnet --network forked\n"}},
		{[]string{"fork", "--network", "my net", "--out", filepath.Join("my net", "inner")}, []string{"never changed"}},
		{[]string{"fork", "--network", "my net", "--out", "failed", "--state", "absent.ssz"}, []string{"absent.ssz: no such file"}},
		{[]string{"testnet", "--out", "failed", "--validators", "0"}, []string{"above zero"}},
	} {
		var out strings.Builder
		command := rootCommand()
		command.SetArgs(c.args)
		command.SetOut(&out)
		command.SetErr(io.Discard)
		if err := command.Execute(); err != nil {
			out.WriteString(err.Error())
		}
		for _, want := range c.want {
			if !strings.Contains(out.String(), want) {
				t.Errorf("%q: no %q in:\n%s", c.args, want, &out)
			}
		}
	}
	if entries, err := os.ReadDir("."); err != nil || len(entries) != 2 {
		t.Errorf("the runs left %v, %v", entries, err)
	}
}
