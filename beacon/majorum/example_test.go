package majorum_test

import (
	"fmt"
	"log"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

// Four validators that agree finalize each block two slots after its own.
func Example() {
	weights, err := majorum.NewWeights([]uint64{32, 32, 32, 32}, 128)
	if err != nil {
		log.Fatal(err)
	}
	node := majorum.New(majorum.Config{Kappa: 8}, majorum.Block{}, 0, weights)

	var certificate []majorum.Aggregate
	for t := majorum.Slot(1); t <= 5; t++ {
		plan, _ := node.Propose(t)
		block := majorum.Block{Root: majorum.Root{byte(t)}, Parent: plan.Parent, Slot: t}
		if err := node.AddBlock(block); err != nil {
			log.Fatal(err)
		}
		node.AddProposal(majorum.Proposal{
			Slot: t, Block: block.Root, Confirmed: plan.Confirmed, Certificate: certificate, Justified: plan.Justified,
		})

		vote, _ := node.Vote(t)
		certificate = []majorum.Aggregate{{Vote: vote, Validators: majorum.ValidatorsOf(0, 1, 2, 3)}}
		node.AddVotes(certificate[0])

		node.FastConfirm(t)
		node.Merge(t)
		status := node.Status()
		fmt.Printf("slot %d: confirmed block %d, finalized block %d\n", t, status.Available.Slot, status.Finalized.Slot)
	}
	// Output:
	// slot 1: confirmed block 1, finalized block 0
	// slot 2: confirmed block 2, finalized block 0
	// slot 3: confirmed block 3, finalized block 1
	// slot 4: confirmed block 4, finalized block 2
	// slot 5: confirmed block 5, finalized block 3
}
