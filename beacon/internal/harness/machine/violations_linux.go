package machine

import (
	"cmp"
	"fmt"
	"slices"
)

// Lives is the processes that have run on one data directory, in order.
type Lives []*Process

// Now returns the newest.
func (l Lives) Now() *Process { return l[len(l)-1] }

// Violations lists the breaches of safety in all that the nodes have printed.
func Violations(nodes ...Lives) (found []string) {
	finalized := map[uint64]string{}
	for i, node := range nodes {
		var highest uint64
		note := func(format string, args ...any) {
			found = append(found, fmt.Sprintf("node %d: ", i)+fmt.Sprintf(format, args...))
		}
		reported := func(slot uint64, root string) {
			if slot < highest {
				note("finality went back from slot %d to %d", highest, slot)
			}
			if highest, finalized[slot] = slot, cmp.Or(finalized[slot], root); finalized[slot] != root {
				note("both %s and %s are final in slot %d", finalized[slot], root, slot)
			}
		}
		for _, p := range node {
			// What is on disk, before any peer can make up for a loss.
			opened := p.Logged("opening the chain")
			if len(opened) == 0 && p.Last().Slot > 0 {
				note("it did not log where it starts")
			}
			for _, line := range opened {
				if line.Node == 0 {
					reported(line.FinalizedSlot, line.FinalizedRoot)
				}
			}
			slots, _ := p.Output()
			for _, slot := range slots {
				if reported(slot.FinalizedSlot, slot.FinalizedRoot); slot.Halted != "" {
					note("halted: %s", slot.Halted)
				}
			}
			for _, line := range slices.Concat(p.Logged("slashable"), p.Logged("banned a peer")) {
				note("%s", line.Msg)
			}
			if !p.Running() && p.Cmd.ProcessState.Exited() {
				note("it ended by itself:\n%s", p.Tail())
			}
		}
	}
	return slices.Compact(found)
}
