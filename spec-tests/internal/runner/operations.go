package runner

import (
	"errors"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// only makes a list hold one item, and returns it.
func only[S ~[]T, T any](list *S) *T {
	*list = make(S, 1)
	return &(*list)[0]
}

// operationInput returns a handler's file, and the part of an empty block that it fills.
func operationInput(handler string, block *ssz.Block) (file string, part any) {
	switch body := &block.Body; handler {
	case "block_header":
		return "block", block
	case "execution_payload", "aggregates":
		return "body", body
	case "withdrawals":
		return "execution_payload", &body.ExecutionPayload
	case "bls_to_execution_change":
		return "address_change", only(&body.BLSToExecutionChanges)
	case "attestation":
		return handler, only(&body.Attestations)
	case "attester_slashing":
		return handler, only(&body.AttesterSlashings)
	case "consolidation_request":
		return handler, only(&body.ExecutionRequests.Consolidations)
	case "deposit":
		return handler, only(&body.Deposits)
	case "deposit_request":
		return handler, only(&body.ExecutionRequests.Deposits)
	case "proposer_slashing":
		return handler, only(&body.ProposerSlashings)
	case "sync_aggregate":
		return handler, &body.SyncAggregate
	case "voluntary_exit":
		return handler, only(&body.VoluntaryExits)
	case "vote_slashing":
		return handler, only(&body.VoteSlashings)
	case "withdrawal_request":
		return handler, only(&body.ExecutionRequests.Withdrawals)
	}
	return "", nil
}

func runOperation(c *forkCase) error {
	block := &ssz.Block{Body: c.emptyBody(c.fork)}
	file, part := operationInput(c.Handler, block)
	if part == nil {
		return skipf("the handler operations/%s is not implemented", c.Handler)
	}
	if err := c.decode(file, part); err != nil {
		return err
	}
	var engineVerdict error
	if c.Handler == "execution_payload" {
		var engine struct {
			Valid *bool `yaml:"execution_valid"`
		}
		if err := c.YAML("execution", &engine); err != nil {
			return err
		}
		if engine.Valid == nil {
			return errors.New("execution.yaml: execution_valid is missing")
		}
		if !*engine.Valid {
			engineVerdict = errors.New("the execution client finds the payload invalid")
		}
	}
	return c.change(c.fork, func(st *state.State) error {
		return errors.Join(transition.BlockStep(c.Handler, st, block, c.options()), engineVerdict)
	})
}
