package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

// lastMoment never votes, and gives its block to a single node just as that
// node votes. The others get it from that node, too late.
type lastMoment struct{}

func (lastMoment) Act(a *sim.Adversary) {
	if a.Phase() == sim.Propose && a.Proposes() {
		victim := a.Honest()[0]
		proposal := a.Propose(a.Draft(victim))
		a.Deliver(proposal, sim.At(a.Slot(), sim.Vote), victim)
	}
}

// A strategy of your own takes over the adversary of any scenario that has one.
func ExampleStrategy() {
	scenario, err := sim.Load("withholding")
	if err != nil {
		log.Fatal(err)
	}
	summary, err := sim.Run(context.Background(), scenario, sim.Options{
		Runs:     10,
		Strategy: func() sim.Strategy { return lastMoment{} },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d violations, final within %d slots\n", summary.Violations, summary.FinalitySlots.Max)
	// Output: 0 violations, final within 3 slots
}
