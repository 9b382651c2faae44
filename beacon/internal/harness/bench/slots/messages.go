package main

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/golang/snappy"

	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

type message struct {
	topic p2p.Topic
	data  []byte
}

// sign returns the crowd's messages, or none while the node is joining and does not vote.
func (r *rig) sign(load loadCase) (messages []message, err error) {
	vote := r.vote.Swap(nil)
	if vote == nil {
		return nil, nil
	}
	if !slices.Contains(r.heads, vote.Head) {
		r.heads = append(r.heads, vote.Head)
	}
	aggregates, err := r.crowd.Sign(load.ballots(r, *vote)...)
	joined := slices.Collect(r.node.Subnets().Joined.All())
	for _, a := range aggregates {
		if load.singles && slices.Contains(joined, a.Window) {
			messages = append(messages, r.singleVotes(&a)...)
		} else {
			messages = append(messages, message{r.crowd.Topic(r.slot), ssz.MustMarshal(&a)})
		}
	}
	for _, m := range messages {
		r.costs.messages++
		r.costs.messageBytes += len(snappy.Encode(nil, m.data))
	}
	return messages, err
}

func (r *rig) singleVotes(a *ssz.Aggregate) (messages []message) {
	topic, root := r.node.Gossip.Topic(gossip.VoteTopic(a.Window), r.slot), transition.VoteSigningRoot(r.crowd.Genesis, a.Data)
	for i := range a.Validators() {
		messages = append(messages, message{topic, ssz.MustMarshal(&ssz.Vote{ValidatorIndex: i, Data: a.Data, Signature: r.crowd.Key(i).Sign(root)})})
	}
	return messages
}

// deliver sends messages over gossip, and waits for the verdict on each.
func (r *rig) deliver(ctx context.Context, messages []message, forge bool) (err error) {
	if forge && len(messages) > 0 {
		var model ssz.Aggregate
		if err := model.UnmarshalSSZ(messages[0].data); err != nil {
			return err
		}
		stop := r.forge(ctx, model)
		defer func() { err = errors.Join(err, stop()) }()
	}
	// A peer may have only so many messages under way.
	for burst := range slices.Chunk(messages, 2048) {
		expected := r.judged.Load() + int64(len(burst))
		for _, m := range burst {
			if err := r.crowd.Host.Publish(ctx, m.topic, m.data); err != nil {
				return err
			}
		}
		if err := r.await("every message is judged", func() bool { return r.judged.Load() >= expected }); err != nil {
			return err
		}
	}
	return nil
}

// forge keeps wrong aggregates waiting in the node's verifier, which takes one
// into each batch. They skip the socket, where their sender would be banned at the fourth.
func (r *rig) forge(ctx context.Context, a ssz.Aggregate) (stop func() error) {
	a.Data.Head[0]++
	var stopped atomic.Bool
	var forgers sync.WaitGroup
	errs := make([]error, 4)
	for i := range errs {
		forgers.Go(func() {
			for again := true; again; again = errs[i] == nil && !stopped.Load() {
				if verdict := r.node.Gossip.TakeAggregate(ctx, "forger", &a); !errors.Is(verdict, p2p.ErrReject) {
					errs[i] = errors.Join(errors.New("a wrong signature was not rejected"), verdict)
				}
			}
		})
	}
	return func() error {
		stopped.Store(true)
		forgers.Wait()
		return errors.Join(errs...)
	}
}
