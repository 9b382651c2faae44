package processes

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/netip"
	"os"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// roleVariable makes the benchmark's program one of the subnet's nodes.
const roleVariable = "MAJORUM_SUBNET_ROLE"

type role struct {
	Network, DataDir, Address string
	Peers                     []string
	Aggregates                bool
	// The node sends the votes of the validators First..End-1.
	First, End int
}

// runSubnetNode runs a whole node until it is killed. Its votes bypass its duties, so
// it never resends them: they count only through the subnet and its aggregators.
func runSubnetNode(encoded string) error {
	var r role
	if err := json.Unmarshal([]byte(encoded), &r); err != nil {
		return err
	}
	n, err := network.Load(r.Network)
	if err != nil {
		return err
	}
	ctx := context.Background()
	node, err := client.Start(ctx, client.Config{
		Network: n, DataDir: r.DataDir, Clock: clock.System{}, Log: slog.Default(), Peers: r.Peers,
		P2P: p2p.Config{Address: netip.MustParseAddr(r.Address), Port: 9000},
	})
	if err != nil {
		return err
	}
	for slot := ssz.Slot(firstSubnetSlot); ; slot++ {
		if r.Aggregates { // a node with any validator joins a subnet
			if err := node.Guest().Attach([]validator.Preparation{{}}); err != nil {
				return err
			}
		}
		votes := r.sign(n, slot)
		time.Sleep(time.Until(node.Time.Time(clock.Tick{Slot: slot, Phase: clock.Vote})))
		for _, vote := range votes {
			if err := node.Host.Publish(ctx, node.Gossip.Topic(gossip.VoteTopic(0), slot), vote); err != nil {
				return err
			}
		}
		if err := json.NewEncoder(os.Stdout).Encode(report.Slot{Slot: uint64(slot), Participation: countedInTime(node, slot)}); err != nil {
			return err
		}
		time.Sleep(time.Until(node.Time.Time(clock.Tick{Slot: slot, Phase: clock.Merge})))
	}
}

// sign needs no block: each slot's votes justify genesis anew.
func (r role) sign(n *network.Network, slot ssz.Slot) (votes [][]byte) {
	genesis := n.State.LatestBlockRoot()
	data := ssz.VoteData{Slot: slot, Head: genesis, Source: ssz.Checkpoint{Slot: slot - 1, Root: genesis}, Target: ssz.Checkpoint{Slot: slot, Root: genesis}}
	if slot == firstSubnetSlot {
		data.Source.Slot = 0
	}
	root := transition.VoteSigningRoot(n.State, data)
	for i := r.First; i < r.End; i++ {
		votes = append(votes, ssz.MustMarshal(&ssz.Vote{ValidatorIndex: ssz.ValidatorIndex(i), Data: data, Signature: bls.InsecureKey(uint64(i)).Sign(root)}))
	}
	return votes
}

// countedInTime returns the share of the stake in the last look that ended before 2Δ.
func countedInTime(node *client.Client, slot ssz.Slot) (share float64) {
	for deadline := node.Time.Time(clock.Tick{Slot: slot, Phase: clock.FastConfirm}); ; time.Sleep(max(2*time.Millisecond, time.Until(deadline)/3)) {
		voted, total := node.Chain.Participation(slot)
		if time.Now().After(deadline) {
			return share
		}
		share = float64(voted) / float64(total)
	}
}
