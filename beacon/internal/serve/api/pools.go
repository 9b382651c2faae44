package api

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxCredentialChanges bounds the signatures that one request has the node verify.
const maxCredentialChanges = 1024

func pooled[T any](queue *pool.Queue[T]) func(*exchange) error {
	return func(x *exchange) error { return send(x, queue.All()) }
}

// offer takes an exact repeat as a success, so that a tool may try again.
func offer[T any](ctx context.Context, queue *pool.Queue[T], submit func(context.Context, T) error, operation T) error {
	same := func(held T) bool { return reflect.DeepEqual(held, operation) }
	switch err := submit(ctx, operation); {
	case err == nil || errors.Is(err, pool.ErrKnown) && slices.ContainsFunc(queue.All(), same):
		return nil
	case errors.Is(err, pool.ErrFull):
		return fail(http.StatusServiceUnavailable, "%v; try again later", err)
	default:
		return badRequest("the pool refuses it: %v", err)
	}
}

func submitted[T any](queue *pool.Queue[T], submit func(context.Context, T) error) func(*exchange) error {
	return func(x *exchange) error {
		operation, err := require[T](x)
		if err != nil {
			return err
		}
		return offer(x.Context(), queue, submit, *operation)
	}
}

func (s *Server) submitCredentialChanges(x *exchange) error {
	changes, err := require[[]ssz.SignedBLSToExecutionChange](x)
	if err == nil && len(*changes) > maxCredentialChanges {
		err = badRequest("a request holds at most %d changes, not %d", maxCredentialChanges, len(*changes))
	}
	if refusal, refused := errors.AsType[*failure](err); refused {
		refusal.Failures = []itemFailure{} // this route's errors always have the list
		return refusal
	}
	var failures []itemFailure
	for i, change := range *changes {
		if err := offer(x.Context(), &s.node.Operations.CredentialChanges, s.node.Gossip.SubmitCredentialChange, change); err != nil {
			failures = append(failures, itemFailure{i, err.Error()})
		}
	}
	if failures != nil {
		return &failure{http.StatusBadRequest, "some changes were refused; the others are in the pool", failures}
	}
	return nil
}

func (s *Server) attesterSlashings(x *exchange) error {
	return sendWith(x, x.versioned(metadata{}, ssz.Fulu), s.node.Operations.AttesterSlashings.All())
}

func (s *Server) submitAttesterSlashing(x *exchange) error {
	if s.chain.HeadState().Version == ssz.Majorum {
		return badRequest("a Majorum block has no attester slashings; evidence against votes goes to /majorum/v1/pool/vote_slashings")
	}
	return submitted(&s.node.Operations.AttesterSlashings, s.node.Gossip.SubmitAttesterSlashing)(x)
}
