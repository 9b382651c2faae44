package report

import (
	"fmt"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

var notSynchronous = Key{"unsynchronous", "network not synchronous"}

// timeline starts a chart over the slots of a run, and shades those in which
// the network is not synchronous. It returns the legend for that.
func timeline(r *history.Run, height, yMin, yMax float64) (c *chart, legend []Key) {
	c = newChart(height, -0.5, float64(len(r.Slots))-0.5, yMin, yMax)
	for from := 1; from < len(r.Slots); from++ {
		to := from
		for to < len(r.Slots) && !r.Slots[to].Synchronous {
			to++
		}
		if to > from {
			c.box(notSynchronous.Class, point{float64(from) - 0.5, c.yMin}, point{float64(to) - 0.5, c.yMax},
				fmt.Sprintf("slots %d to %d: %s", from, to-1, notSynchronous.Label))
			from, legend = to, []Key{notSynchronous}
		}
	}
	c.xAxis("slot", 1)
	return c, legend
}

// Tree draws every block, by what has become of it at the end of the run.
func Tree(r *history.Run) Figure {
	fate := slices.Repeat([]string{"orphan"}, len(r.Blocks))
	paint := func(tip history.BlockID, class string) {
		for b := tip; fate[b] != class && fate[b] != "finalized"; b = r.Blocks[b].Parent {
			fate[b] = class
		}
	}
	last := r.Slots[len(r.Slots)-1]
	for node, out := range last.Confirmed {
		if paint(out.Finalized, "finalized"); last.Awake[node] {
			paint(out.Available, "available")
		}
	}
	lane := lanes(r, fate)
	count := float64(slices.Max(lane) + 1)
	c, legend := timeline(r, top+bottom+min(26*count+10, 400), -count+0.4, 0.6)
	at := func(b history.BlockID) point { return point{float64(r.Blocks[b].Slot), -float64(lane[b])} }
	for i, b := range r.Blocks[1:] {
		from, to := at(b.Parent), at(history.BlockID(i+1))
		c.line("edge", from, point{from.x + 0.6, to.y}, to)
	}
	radius := min(7, max(1.5, (c.x(1)-c.x(0))/3))
	for i, b := range r.Blocks {
		id := history.BlockID(i)
		c.mark(fate[i], at(id), radius, i > 0 && !b.Honest, fmt.Sprintf("%s on %s: %s", r.Name(id), r.Name(b.Parent), fate[i]))
	}
	return c.figure("Block tree", "At the end of the run. Squares are the adversary's.",
		append([]Key{{"finalized", "finalized"}, {"available", "available"}, {"orphan", "orphaned or not yet confirmed"}}, legend...)...)
}

// lanes gives each branch the first row that is free for its slots, the
// branches that have come furthest first.
func lanes(r *history.Run, fate []string) []int {
	rank := map[string]int{"finalized": 0, "available": 1, "orphan": 2}
	best := make([]int, len(r.Blocks)) // the tip that each block's branch leads to
	order := func(a, b int) int { return 2*len(r.Blocks)*(rank[fate[a]]-rank[fate[b]]) + best[b] - best[a] }
	heir := make([]int, len(r.Blocks)) // the child that continues each block's row
	for b := len(r.Blocks) - 1; b >= 0; b-- {
		if best[b] = b; heir[b] != 0 {
			best[b] = best[heir[b]]
		}
		if parent := r.Blocks[b].Parent; b > 0 && (heir[parent] == 0 || order(b, heir[parent]) < 0) {
			heir[parent] = b
		}
	}
	var starts []int
	for b := 1; b < len(r.Blocks); b++ {
		if heir[r.Blocks[b].Parent] != b {
			starts = append(starts, b)
		}
	}
	forkSlot := func(b int) int { return r.Blocks[r.Blocks[b].Parent].Slot }
	slices.SortStableFunc(starts, func(a, b int) int { return forkSlot(a) - forkSlot(b) })

	lane, usedUntil := make([]int, len(r.Blocks)), []int{len(r.Slots)}
	for _, start := range starts {
		row := slices.IndexFunc(usedUntil, func(slot int) bool { return slot <= forkSlot(start) })
		if row < 0 {
			row, usedUntil = len(usedUntil), append(usedUntil, 0)
		}
		usedUntil[row] = r.Blocks[best[start]].Slot
		for b := start; b != 0; b = heir[b] {
			lane[b] = row
		}
	}
	return lane
}

// Heights draws the two chains of each honest group.
func Heights(r *history.Run) (figures []Figure) {
	for first, node := range r.Nodes {
		if !node.HonestIn(0) || first > 0 && r.Nodes[first-1].Group == node.Group {
			continue
		}
		c, legend := timeline(r, 190, 0, float64(len(r.Slots)-1))
		c.yAxis("")
		var available, finalized []point
		draw := func() {
			c.line("series available", available...)
			c.line("series finalized", finalized...)
			available, finalized = nil, nil
		}
		for t := 1; t < len(r.Slots); t++ {
			var availables, finalizeds []int
			for i, out := range r.Slots[t].Confirmed {
				if r.Nodes[i].Group == node.Group && r.Slots[t].Awake[i] {
					availables, finalizeds = append(availables, r.Blocks[out.Available].Slot), append(finalizeds, r.Blocks[out.Finalized].Slot)
				}
			}
			if len(availables) == 0 {
				draw()
				continue
			}
			for _, x := range []float64{float64(t) - 0.5, float64(t) + 0.5} {
				available = append(available, point{x, float64(slices.Min(availables))})
				finalized = append(finalized, point{x, float64(slices.Min(finalizeds))})
			}
		}
		draw()
		figures = append(figures, c.figure("Heights in group "+node.Group, "The slot of each chain's tip, at the lowest node that is awake.",
			append([]Key{{"available", "available"}, {"finalized", "finalized"}}, legend...)...))
	}
	return figures
}

// Participation draws the stake that has signed a vote for each slot.
func Participation(r *history.Run) Figure {
	c, _ := timeline(r, 180, 0, 100)
	c.yAxis("%")
	total := float64(r.TotalStake())
	stake, what := map[bool]uint64{}, "The stake that votes."
	for t := 1; t < len(r.Slots); t++ {
		if !r.Committees || t%r.EpochSlots == 0 {
			clear(stake)
		} else {
			what = "The stake that has voted so far in each epoch."
		}
		voted := make([]bool, len(r.Nodes))
		for i, v := range r.Slots[t].Votes {
			if _, signed := r.Signers(&r.Slots[t].Votes[i]); !voted[v.Node] {
				voted[v.Node], stake[v.Honest] = true, stake[v.Honest]+signed
			}
		}
		below := 0.0
		for _, class := range []string{"honest", "adversarial"} {
			share := 100 * float64(stake[class == "honest"]) / total
			if share > 0 {
				c.box(class, point{float64(t) - 0.35, below}, point{float64(t) + 0.35, below + share}, fmt.Sprintf("slot %d: %.0f%% %s", t, share, class))
			}
			below += share
		}
	}
	c.line("threshold", point{c.xMin, 200.0 / 3}, point{c.xMax, 200.0 / 3})
	return c.figure("Participation", what+" The dashed line is the quorum.", Key{"honest", "honest"}, Key{"adversarial", "adversarial"})
}

// Finality draws the number of blocks by their time to finality.
func Finality(histogram map[int]int) Figure {
	const title = "Time to finality"
	if len(histogram) == 0 {
		return Figure{Title: title, Note: "No honest block was finalized."}
	}
	slots := slices.Sorted(maps.Keys(histogram))
	c := newChart(180, 0.5, float64(max(10, slices.Max(slots)))+0.5, 0, 1.15*float64(slices.Max(slices.Collect(maps.Values(histogram)))))
	c.xAxis("slots from proposal to finality, both included", 1)
	c.yAxis("")
	for _, s := range slots {
		x, count := float64(s), float64(histogram[s])
		c.box("finalized", point{x - 0.35, 0}, point{x + 0.35, count}, fmt.Sprintf("%d slots: %d blocks", s, histogram[s]))
		if c.xMax < 40 {
			c.label(c.x(x), c.y(count)-4, "middle", fmt.Sprint(histogram[s]))
		}
	}
	return c.figure(title, "Honest blocks of all runs.")
}
