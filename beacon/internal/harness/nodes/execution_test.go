package nodes

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// answering gives one status to every payload and fork choice that it does not pass on.
func answering(status func(lockstep.Call) string) lockstep.Fault {
	return func(_ context.Context, call lockstep.Call) string {
		switch answer := status(call); {
		case answer != lockstep.Pass && call.Method == "newPayload":
			return answer
		case answer != lockstep.Pass && call.Method == "forkchoiceUpdated":
			return `{"payloadStatus":` + answer + `}`
		}
		return lockstep.Pass
	}
}

const syncingStatus = `{"status":"SYNCING"}`

func always(status string) lockstep.Fault {
	return answering(func(lockstep.Call) string { return status })
}

func TestAnOptimisticNodeFollowsAndDoesNotSign(t *testing.T) {
	net, geth := withFaultyEngine(t, 20, 44)
	node := net.Node(0)
	net.Run(3)
	for _, status := range []string{syncingStatus, `{"status":"ACCEPTED"}`} {
		geth.Inject(always(status))
		net.RunUntil(8, "the head is optimistic", func() bool { return node.Chain.Status().Head.Optimistic })
		for range 12 {
			line := net.Run(1)
			if head := node.Chain.Status().Head; !line.Optimistic || line.Participation != 44.0/64 || head.Slot == net.Slot() && head.Proposer < 20 {
				t.Fatalf("on %s the node signs: %s", status, line)
			}
		}
		if node.Chain.Status().Finalized.Root != net.Node(1).Chain.Status().Finalized.Root {
			t.Fatalf("on %s the node does not follow finality", status)
		}
		geth.Inject(nil)
		expectRecovery(t, net, 5)
	}
}

// A geth that is gone, or has lost the chain, costs no more than its node's duties meanwhile.
func TestTheExecutionClientRestartsOrStartsEmpty(t *testing.T) {
	net, geth := withFaultyEngine(t, 20, 44)
	net.Run(6)
	for _, c := range []struct {
		away  int
		empty bool
	}{{0, false}, {0, true}, {lockstep.Length(28, 200), false}, {3, true}} {
		geth.Stop()
		if net.Run(c.away); c.away > 0 && !net.Node(0).Execution.Offline() {
			t.Error("the node has not noticed")
		}
		if c.empty {
			geth.Wipe()
		}
		geth.Start()
		expectRecovery(t, net, 5)
		if net.Node(0).Execution.Offline() {
			t.Error("the node still calls its execution client offline")
		}
	}
}

// optimisticChain is a valid block and four that geth has not executed, the last not yet imported.
type optimisticChain struct {
	node   *client.Client
	roots  [5]ssz.Root
	blocks [5]*ssz.SignedBlock
}

func newOptimisticChain(t *testing.T, net *lockstep.Net, geth *lockstep.Engine, first ssz.Slot) (c optimisticChain) {
	c.node = net.Node(0)
	parent := c.node.Chain.Genesis().Root
	for i := range c.roots {
		c.roots[i], c.blocks[i] = newForger(t, net).block(net.Node(1), parent, first+ssz.Slot(i))
		parent = c.roots[i]
		check(t, net.Node(1).Chain.Import(t.Context(), parent, c.blocks[i]))
	}
	geth.Inject(nil)
	for i, root := range c.roots[:4] {
		check(t, c.node.Chain.Import(t.Context(), root, c.blocks[i]))
		geth.Inject(always(syncingStatus))
	}
	return c
}

func (c optimisticChain) hash(i int) ssz.Root {
	return c.blocks[i].Message.Body.ExecutionPayload.BlockHash
}

func (c optimisticChain) held() (count int) {
	for _, root := range c.roots {
		if _, held := c.node.Chain.Summary(root); held {
			count++
		}
	}
	return count
}

func invalid(latestValid string) string {
	return fmt.Sprintf(`{"status":"INVALID","latestValidHash":%s,"validationError":"injected"}`, latestValid)
}

func TestInvalidWithEveryFormOfLatestValidHash(t *testing.T) {
	net, geth := withFaultyEngine(t, 0, 0)
	net.Partition([]int{0})
	net.Run(70)
	quoted := func(hash ssz.Root) string { return `"` + hash.String() + `"` }
	slot := ssz.Slot(1)
	for _, form := range []struct {
		name        string
		latestValid func(optimisticChain) string
		// kept is how many blocks remain when the fifth is invalid.
		kept int
	}{
		{"null", func(optimisticChain) string { return "null" }, 4},
		{"unknown", func(optimisticChain) string { return quoted(ssz.Root{7}) }, 4},
		{"zero", func(optimisticChain) string { return quoted(ssz.Root{}) }, 1},
		{"an optimistic ancestor", func(c optimisticChain) string { return quoted(c.hash(2)) }, 3},
		{"the valid ancestor", func(c optimisticChain) string { return quoted(c.hash(0)) }, 1},
	} {
		for _, method := range []string{"newPayload", "forkchoiceUpdated"} {
			c := newOptimisticChain(t, net, geth, slot)
			slot += 5
			if method == "forkchoiceUpdated" {
				check(t, c.node.Chain.Import(t.Context(), c.roots[4], c.blocks[4]))
			}
			geth.Inject(answering(func(call lockstep.Call) string {
				if call.Method == method && call.Block == c.hash(4) {
					return invalid(form.latestValid(c))
				}
				return syncingStatus
			}))
			net.Through(clock.Vote)
			vote := link(c.node.Chain.Status().JustifiedCheckpoint, ssz.Checkpoint{Slot: net.Slot(), Root: c.roots[4]})
			c.node.Chain.AddAggregate(newForger(t, net).aggregate(vote, 0, 1))
			net.Run(2) // that one vote makes it the head
			if err := c.node.Chain.Import(t.Context(), c.roots[4], c.blocks[4]); !errors.Is(err, chain.ErrInvalidPayload) || c.held() != form.kept {
				t.Fatalf("%s from %s: %d blocks remain, not %d, and the import gives %v", form.name, method, c.held(), form.kept, err)
			}
			geth.Inject(nil)
			if err := c.node.Chain.Import(t.Context(), c.roots[form.kept], c.blocks[form.kept]); !errors.Is(err, chain.ErrInvalidPayload) {
				t.Errorf("%s from %s: a condemned block that comes again gives %v", form.name, method, err)
			}
			net.Run(1)
			_, stored := c.node.Chain.Block(c.roots[form.kept])
			if status := c.node.Chain.Status(); stored == nil || status.Head.Optimistic || status.Halted != nil || slices.Contains(c.roots[form.kept:], status.Head.Root) {
				t.Errorf("%s from %s: %+v", form.name, method, status)
			}
		}
	}
}

func TestAnInvalidJustifiedBlockStopsAllSigning(t *testing.T) {
	net, geth := withFaultyEngine(t, 20, 44)
	node := net.Node(0)
	net.Run(3)
	geth.Inject(always(syncingStatus))
	net.Run(8)
	geth.Inject(always(invalid("null")))
	net.Run(1)
	geth.Inject(nil)
	net.Run(6)
	if halted := node.Chain.Status().Halted; halted == nil || !strings.Contains(halted.Error(), "injected") || net.Node(1).Report(net.Slot()).Participation == 1 {
		t.Fatalf("the node goes on, halted by %v", halted)
	}

	// The fault may be the execution client's, so a restart asks it again.
	check(t, net.Stop(0))
	check(t, net.Start(t.Context(), 0))
	expectRecovery(t, net, 6)
}
