package processes

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// runs is those of one turn. One more before them is not counted.
const runs = 5

var lcliRun = regexp.MustCompile(`Run \d+: ([\d.]+(?:µs|ms|s))`)

// timedSlot lies in the middle of the last whole epoch.
func (c *fuluChain) timedSlot() ssz.Slot {
	return c.Spec.FirstSlot(c.Spec.EpochOf(ssz.Slot(len(c.blocks)-1))) - c.Spec.SLOTS_PER_EPOCH/2
}

func (c *fuluChain) timeBlock(into *row) {
	block, encoded := c.blocks[c.timedSlot()], c.after(c.timedSlot()-1).Encode()
	into.theirs = append(into.theirs, c.runLcli(encoded, block.Message.StateRoot, "--post-state-output-path",
		"transition-blocks", "--exclude-cache-builds", "--block-path", c.file(ssz.Encode(c.Spec.Wrap(block.SignedBlock))))...)
	pre := c.load(encoded)
	check(c.b, measure.WarmKeys(pre))
	into.ours = append(into.ours, timeRuns(func() func() {
		return func() { check(c.b, transition.StateTransition(pre.Copy(), block.SignedBlock, transition.Options{})) }
	})...)
}

// timeEpoch goes two slots on, as lcli hashes a state only for the slot after it.
// Lighthouse also shuffles the next epoch's committees here, so we do too.
func (c *fuluChain) timeEpoch(into *row) {
	last := c.timedSlot() + c.Spec.SLOTS_PER_EPOCH/2 - 1
	encoded := c.after(last).Encode()
	var post *state.State
	into.ours = append(into.ours, timeRuns(func() func() {
		pre := c.load(encoded) // anew, as copies of a state share what they have worked out
		return func() {
			post = pre.Copy()
			check(c.b, transition.ProcessSlots(post, last+2))
			transition.Committees(post, post.Slot+c.Spec.SLOTS_PER_EPOCH)
			post.TotalActiveBalance()
		}
	})...)
	into.theirs = append(into.theirs, c.runLcli(encoded, post.Root(), "--output-path", "skip-slots", "--slots", "2")...)
}

// load fills the caches that lcli fills before it starts its clock.
func (c *fuluChain) load(encoded []byte) *state.State {
	st, err := state.Decode(c.Spec, encoded)
	check(c.b, err)
	st.Root()
	st.TotalActiveBalance()
	st.IndexOf(ssz.BLSPubkey{})
	for _, epoch := range []ssz.Epoch{st.Epoch() - 1, st.Epoch(), st.Epoch() + 1} {
		transition.Committees(st, c.Spec.FirstSlot(epoch))
	}
	return st
}

func timeRuns(prepare func() (work func())) (millis []float64) {
	for range 1 + runs {
		work := prepare()
		runtime.GC()
		began := time.Now()
		work()
		millis = append(millis, time.Since(began).Seconds()*1000)
	}
	return millis[1:]
}

// runLcli returns lcli's own timings, which leave out files. The state that it ends with must have a root.
func (c *fuluChain) runLcli(pre []byte, root ssz.Root, outputFlag string, args ...string) (millis []float64) {
	input, output := c.file(pre), c.file(nil)
	defer os.Remove(input)
	defer os.Remove(output)
	log, err := exec.Command(lcli, append(args, "--testnet-dir", c.dir, "--pre-state-path", input, outputFlag, output, "--runs", fmt.Sprint(1+runs))...).CombinedOutput()
	for _, match := range lcliRun.FindAllSubmatch(log, -1) {
		took, err := time.ParseDuration(string(match[1]))
		check(c.b, err)
		millis = append(millis, took.Seconds()*1000)
	}
	if err != nil || len(millis) != 1+runs {
		c.b.Fatalf("lcli %s: %v\n%s", args[0], err, log)
	}
	encoded, err := os.ReadFile(output)
	check(c.b, err)
	post, err := state.Decode(c.Spec, encoded)
	if check(c.b, err); post.Root() != root {
		c.b.Fatalf("lcli %s ends with the state %s, and we with %s", args[0], post.Root(), root)
	}
	return millis[1:]
}

func (c *fuluChain) file(content []byte) string {
	path := filepath.Join(c.b.TempDir(), "file")
	check(c.b, os.WriteFile(path, content, 0o600))
	return path
}
