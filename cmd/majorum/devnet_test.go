package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/report"
)

func TestDevnetFinalizesStopsAndResumes(t *testing.T) {
	dir := t.TempDir()
	first := startProcess(t, "devnet", "--nodes", "2", "--slot-time", "1s", "--rpc-port", "0", "--datadir", dir)
	first.await(t, "it carries a transaction", func(line report.Slot) bool { return line.Transactions > 0 })
	final := first.await(t, "it finalizes in three slots", finalInThreeSlots)
	must(t, first.interrupt())

	if err := execute(t, "devnet", "--datadir", dir, "--nodes", "3"); err == nil || !strings.Contains(err.Error(), "with --nodes 2") {
		t.Errorf("other nodes on the same directory: %v", err)
	}
	second := startProcess(t, "devnet", "--rpc-port", "0", "--datadir", dir, "--slots", "2")
	<-second.ended
	if lines := second.reports(); second.err != nil || len(lines) != 2 || lines[0].FinalizedSlot < final.FinalizedSlot {
		t.Errorf("after finalizing block %d it resumed with %v, and ended with %v", final.FinalizedSlot, lines, second.err)
	}
}

func TestARunningDevnetIsForked(t *testing.T) {
	dir, port, out := t.TempDir(), freePort(t), filepath.Join(t.TempDir(), "forked")
	source := startProcess(t, "devnet", "--nodes", "1", "--slot-time", "1s", "--rpc-port", "0", "--http-port", port, "--datadir", dir)
	final := source.await(t, "the source finalizes", finalInThreeSlots)
	must(t, execute(t, "fork", "--network", filepath.Join(dir, "network"), "--state-url", "http://127.0.0.1:"+port, "--out", out))
	must(t, source.interrupt())

	forked := startProcess(t, "devnet", "--network", out, "--nodes", "2", "--rpc-port", "0")
	anchor := forked.await(t, "the fork runs", func(report.Slot) bool { return true }).FinalizedSlot
	if anchor < final.FinalizedSlot {
		t.Errorf("the fork starts at block %d, and the source had finalized block %d", anchor, final.FinalizedSlot)
	}
	forked.await(t, "the fork finalizes a block of its own", func(line report.Slot) bool {
		return line.FinalizedSlot > anchor && finalInThreeSlots(line)
	})
}

func TestTheBannerComesBeforeTheLog(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a process")
	}
	cmd := exec.Command(os.Args[0], "devnet", "--nodes=1", "--slot-time=1s", "--slots=1", "--rpc-port=0", "--http-port=0", "--log-level=debug")
	cmd.Env = append(os.Environ(), asCommand+"=1")
	output, err := cmd.CombinedOutput()
	if err != nil || !strings.HasPrefix(string(output), "Majorum devnet: ") || !strings.Contains(string(output), "part=geth") {
		t.Errorf("it ended with %v, after %.600s", err, output)
	}
}
