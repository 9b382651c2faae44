package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/crowd"
	"github.com/majorum-consensus/majorum/ssz"
)

const absent = 0.05

// loadCase is what the crowd does in each slot.
type loadCase struct {
	name  string
	slots int
	// ballots is given the node's own vote.
	ballots func(*rig, ssz.VoteData) []crowd.Ballot
	// forges keeps a wrong signature in every batch.
	forges bool
	// singles sends the votes of the node's subnet one by one.
	singles bool
	// check shows that the case has had its effect.
	check func(*rig) error
	// recovers goes on until finality is back.
	recovers bool
	// downloads has clients fetch the largest answers of the Beacon API.
	downloads bool
}

var normal = loadCase{name: "normal", slots: 20, ballots: allBut(absent), check: (*rig).steady}

var cases = []loadCase{
	normal,
	{name: "subnet", slots: 20, ballots: allBut(0), singles: true, check: (*rig).steadyWithAll},
	{name: "half-absent", slots: 20, ballots: allBut(0.5), check: stalledWith(0.5), recovers: true},
	{name: "split", slots: 20, ballots: split, check: stalledWith(1), recovers: true},
	{name: "overlap", slots: 20, ballots: overlapping, check: (*rig).steady},
	{name: "equivocation", slots: 20, ballots: equivocating, check: slashed},
	{name: "forgery", slots: 20, ballots: allBut(absent), forges: true, check: (*rig).steady},
	{name: "downloads", slots: 20, downloads: true},
	{name: "stall", slots: 1000, ballots: allBut(0.4), check: stalledWith(0.6), recovers: true},
}

func caseNames() string {
	var names []string
	for _, c := range cases {
		names = append(names, c.name)
	}
	return strings.Join(names, ", ")
}

func allBut(share float64) func(*rig, ssz.VoteData) []crowd.Ballot {
	return func(_ *rig, data ssz.VoteData) []crowd.Ballot {
		return []crowd.Ballot{{Data: data, Casts: crowd.AllBut(share)}}
	}
}

// draw gives each validator a random number below n.
func (r *rig) draw(n int) []uint8 {
	lots := make([]uint8, r.crowd.Genesis.ValidatorCount())
	for i := range lots {
		lots[i] = uint8(rand.IntN(n))
	}
	return lots
}

// split spreads the crowd over 16 votes: each of the last four heads as the head, with each as the target.
func split(r *rig, data ssz.VoteData) (ballots []crowd.Ballot) {
	lots, recent := r.draw(16), r.heads[len(r.heads)-4:]
	for lot := range uint8(16) {
		data.Head, data.Target.Root = recent[lot/4], recent[lot%4]
		ballots = append(ballots, crowd.Ballot{Data: data, Casts: func(i ssz.ValidatorIndex) bool { return lots[i] == lot }})
	}
	return ballots
}

// overlapping has 16 aggregators for each window, of whom each has missed another tenth of the votes.
func overlapping(r *rig, data ssz.VoteData) (ballots []crowd.Ballot) {
	lots, heard := r.draw(1/absent), crowd.AllBut(0.1)
	for range 16 {
		ballots = append(ballots, crowd.Ballot{Data: data, Casts: func(i ssz.ValidatorIndex) bool { return lots[i] != 0 && heard(i) }})
	}
	return ballots
}

// equivocating has every third validator vote for the head before as well.
func equivocating(r *rig, data ssz.VoteData) []crowd.Ballot {
	other := data
	other.Head = r.heads[len(r.heads)-2]
	return []crowd.Ballot{
		{Data: data, Casts: crowd.AllBut(0)},
		{Data: other, Casts: func(i ssz.ValidatorIndex) bool { return i%3 == 0 }},
	}
}

func (r *rig) steady() error {
	if line := r.report(); line.HeadSlot != line.Slot || line.FinalizedSlot+2 != line.Slot {
		return fmt.Errorf("finality is not three slots behind: %s", line)
	}
	return nil
}

// steadyWithAll needs the node to have aggregated its subnet.
func (r *rig) steadyWithAll() error {
	if line := r.report(); line.Participation != 1 {
		return fmt.Errorf("only %f of the stake has voted", line.Participation)
	}
	return r.steady()
}

func stalledWith(participation float64) func(*rig) error {
	return func(r *rig) error {
		if line := r.report(); line.FinalizedSlot+2 >= line.Slot || line.Participation < participation-0.1 || line.Participation > participation+0.1 {
			return fmt.Errorf("expected a stall with %.0f%% of the votes: %s", 100*participation, line)
		}
		return nil
	}
}

func slashed(r *rig) error {
	count := 0
	for i, v := range r.node.Chain.HeadState().Validators() {
		if v.Slashed && (i%3 != 0 || i < r.crowd.First) {
			return fmt.Errorf("validator %d is slashed, and has done nothing", i)
		} else if v.Slashed {
			count++
		}
	}
	if count == 0 {
		return errors.New("nobody is slashed")
	}
	return nil
}
