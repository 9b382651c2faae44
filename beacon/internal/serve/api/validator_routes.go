package api

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	duties "github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	validatorPath    = "/eth/v1/validator/"
	ownValidatorPath = "/majorum/v1/validator/"
	// maxEntries bounds the messages or validators of one request.
	maxEntries = 65536
)

// validatorRoutes are what a validator client calls.
func (s *Server) validatorRoutes() routeTable {
	desk := s.node.Guest()
	routes := routeTable{
		"POST /eth/v2/beacon/blocks":                        s.publishBlock,
		"POST " + validatorPath + "prepare_beacon_proposer": accepted(func(_ context.Context, all []duties.Preparation) error { return desk.Attach(all) }),
		"POST " + validatorPath + "liveness/{epoch}":        s.liveInEpoch,

		"GET " + ownValidatorPath + "vote_data/{slot}": s.voteData,
		"POST " + ownValidatorPath + "votes":           s.unlessSyncing(accepted(desk.PublishVotes)),
		"POST " + ownValidatorPath + "aggregates":      s.unlessSyncing(accepted(desk.PublishAggregates)),
		"POST " + ownValidatorPath + "standing/{slot}": s.vouch,
		"POST " + ownValidatorPath + "liveness/{slot}": s.liveInSlot,
	}
	for pattern, route := range s.fuluValidatorRoutes() {
		routes[pattern] = func(x *exchange) error {
			if !s.isFulu(s.presentEpoch()) {
				return fail(http.StatusNotImplemented, "Majorum has no attestations or committees: every validator votes in every slot; see %svote_data/{slot}", ownValidatorPath)
			}
			return route(x)
		}
	}
	return routes
}

func (s *Server) isFulu(epoch ssz.Epoch) bool { return s.spec.ForkAt(epoch) < ssz.Majorum }

func (s *Server) presentEpoch() ssz.Epoch {
	return max(s.spec.EpochOf(s.node.Time.Slot()), s.node.Network.State.Epoch())
}

// ready refuses to tell validators what to sign while the node's own would not.
func (s *Server) ready() error {
	switch status := s.chain.Status(); {
	case status.Halted != nil:
		return unavailable(status.Halted)
	case status.Syncing:
		return unavailable(chain.ErrSyncing)
	case status.Head.Optimistic:
		return unavailable(chain.ErrOptimistic)
	}
	return nil
}

func (s *Server) unlessSyncing(route func(*exchange) error) func(*exchange) error {
	return func(x *exchange) error {
		if s.chain.Syncing() {
			return unavailable(chain.ErrSyncing)
		}
		return route(x)
	}
}

func unavailable(cause error) error { return fail(http.StatusServiceUnavailable, "%v", cause) }

// refusal gives the desk's errors their status.
func refusal(err error) error {
	refused, some := errors.AsType[duties.Refusals](err)
	switch {
	case some:
		var failures []itemFailure
		for _, i := range slices.Sorted(maps.Keys(refused)) {
			failures = append(failures, itemFailure{i, refused[i].Error()})
		}
		return &failure{http.StatusBadRequest, "some entries were refused; the others count", failures}
	case errors.Is(err, client.ErrUntimely), errors.Is(err, client.ErrRefused):
		return badRequest("%v", err)
	case errors.Is(err, client.ErrNotSigning):
		return unavailable(err)
	}
	return err
}

// entries reads a list. The errors of a route that takes one always have the list of failures.
func entries[T any](x *exchange) ([]T, error) {
	all, err := requireList[T](x)
	if err == nil && len(*all) > maxEntries {
		err = badRequest("a request holds at most %d entries, not %d", maxEntries, len(*all))
	}
	if refused, is := errors.AsType[*failure](err); is {
		refused.Failures = []itemFailure{}
		return nil, refused
	}
	return *all, nil
}

func accepted[T any](take func(context.Context, []T) error) func(*exchange) error {
	return func(x *exchange) error {
		all, err := entries[T](x)
		if err != nil {
			return err
		}
		return refusal(take(x.Context(), all))
	}
}

// decided waits for the node to run a phase of the slot in the path.
func (s *Server) decided(x *exchange, phase clock.Phase) (ssz.Slot, error) {
	slot, err := parseNumber[ssz.Slot]("slot", x.PathValue("slot"))
	if err = cmp.Or(err, s.ready()); err != nil {
		return 0, err
	}
	return slot, refusal(s.node.AwaitDecision(x.Context(), clock.Tick{Slot: slot, Phase: phase}))
}

func (s *Server) liveInEpoch(x *exchange) error {
	epoch, err := parseNumber[ssz.Epoch]("epoch", x.PathValue("epoch"))
	if present := s.presentEpoch(); err == nil && (epoch > present+1 || epoch+1 < present) {
		err = badRequest("liveness is known for the last and the present epoch, which is %d", present)
	}
	if err = cmp.Or(err, s.ready()); err != nil {
		return err
	}
	return sendLiveness(x, s.node.Guest().LiveInEpoch(epoch))
}

func sendLiveness(x *exchange, isLive func(ssz.ValidatorIndex) bool) error {
	asked, err := entries[ssz.ValidatorIndex](x)
	if err != nil {
		return err
	}
	answers := make([]duties.Liveness, len(asked))
	for at, i := range asked {
		answers[at] = duties.Liveness{Validator: i, Live: isLive(i)}
	}
	return send(x, answers)
}
