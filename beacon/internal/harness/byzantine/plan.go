package byzantine

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

// plan is what a seed decides before the nodes start. In order of index the
// validators belong to the nodes, the crowd, the adversary, and its ghosts.
type plan struct {
	shares []uint64
	// crowd is honest. It votes as node 0 does, and the adversary hears its single votes first.
	crowd, faulty []ssz.ValidatorIndex
	// ghosts are the adversary's, and weigh nothing.
	ghosts []ssz.ValidatorIndex

	options network.Options
	// releasedRules leaves out the settings that new networks have.
	releasedRules bool
	// stalls keeps the crowd away, so that the adversary decides what is justified, for longer than votes live.
	stalls bool
	// calmFrom is the first slot without the adversary and without faults.
	calmFrom ssz.Slot
}

const largeRun = 8192

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func drawPlan(random *rand.Rand) (p plan) {
	size, ghosts, nodes := 64, 4, pick(random, 2, 2, 3)
	faulty := pick(random, 0, 2+random.IntN(20), 2+random.IntN(20), 21)
	crowd := pick(random, 0, random.IntN(24), 22)
	p.calmFrom, p.releasedRules = ssz.Slot(10+random.IntN(8)), random.IntN(4) == 0
	p.options = network.Options{FinalizeBySource: random.IntN(2) == 0, SlotTime: 2 * time.Second}
	switch kind := random.IntN(100); {
	case kind < 2:
		ghosts, nodes, p.calmFrom = pick(random, 4, 4, 4, 2048), 2, 7
		size, faulty = largeRun-ghosts, pick(random, 0, 256)
		crowd = size - faulty - 512
	case kind < 7:
		p.stalls, faulty, crowd, nodes, p.calmFrom = true, 12+random.IntN(10), 10, 2, 44
	case kind < 30:
		p.options.ForkEpoch, crowd = pick[ssz.Epoch](random, 1, 1, 2, 4), 0
		p.calmFrom = ssz.Slot(8*p.options.ForkEpoch) + ssz.Slot(2+random.IntN(6))
	}
	// No node but the first has a third, and the smallest send single votes.
	held := size - faulty - crowd
	p.shares = []uint64{uint64(held)}
	for range nodes - 1 {
		share := uint64(pick(random, 2, held/nodes, held/nodes))
		share = min(share, uint64(size/3-1))
		p.shares[0] -= share
		p.shares = append(p.shares, share)
	}
	p.crowd, p.faulty, p.ghosts = Range(held, crowd), Range(held+crowd, faulty), Range(size, ghosts)
	p.options.Validators = uint64(size + ghosts)
	return p
}

// isHonest holds for the validators below the adversary's.
func (p plan) isHonest(i ssz.ValidatorIndex) bool {
	return i < p.ghosts[0]-ssz.ValidatorIndex(len(p.faulty))
}

func (p plan) String() string {
	return fmt.Sprintf("%d validators: nodes %v, crowd %d, faulty %d, without weight %d; fork epoch %d; calm from slot %d",
		p.options.Validators, p.shares, len(p.crowd), len(p.faulty), len(p.ghosts), p.options.ForkEpoch, p.calmFrom)
}
