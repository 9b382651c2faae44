package main

import (
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/report"
)

func TestDevnetFinalizesStopsAndResumes(t *testing.T) {
	dir := t.TempDir()
	first := startProcess(t, "devnet", "--nodes", "2", "--slot-time", "1s", "--rpc-port", "0", "--datadir", dir)
	first.await(t, "it carries a transaction", func(line report.Slot) bool { return line.Transactions > 0 })
	final := first.await(t, "it finalizes in three slots", func(line report.Slot) bool { return line.FinalizedSlot > 0 && line.FinalizedSlot+2 == line.Slot })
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
