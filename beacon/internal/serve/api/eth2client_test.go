//go:build !race

package api

import (
	"strings"
	"testing"

	eth2api "github.com/attestantio/go-eth2-client/api"
	apiv1 "github.com/attestantio/go-eth2-client/api/v1"
	eth2http "github.com/attestantio/go-eth2-client/http"
	"github.com/attestantio/go-eth2-client/spec/phase0"
	"github.com/rs/zerolog"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/ssz"
)

func init() {
	stepsBeyondRace = append(stepsBeyondRace, step{"go-eth2-client", (*served).testEth2Client})
}

// dataOf unwraps a call's result: dataOf(client.Call(...))(t).
func dataOf[T any](response *eth2api.Response[T], err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return response.Data
	}
}

func (s *served) connect(t *testing.T, options ...eth2http.Parameter) *eth2http.Service {
	service, err := eth2http.New(t.Context(), append(options, eth2http.WithAddress(s.server.URL()), eth2http.WithLogLevel(zerolog.WarnLevel), eth2http.WithTimeout(4*patience))...)
	check(t, err)
	return service.(*eth2http.Service)
}

func (s *served) testEth2Client(t *testing.T) {
	ctx, c, status, spec := t.Context(), s.connect(t), s.node.Chain.Status(), s.node.Spec
	expect := func(what string, holds bool) {
		t.Helper()
		if !holds {
			t.Error("the client has misread " + what)
		}
	}
	settings := dataOf(c.Spec(ctx, &eth2api.SpecOpts{}))(t)
	expect("the spec", settings["SECONDS_PER_SLOT"] == spec.SlotTime() && settings["MAJORUM_FORK_VERSION"] == phase0.Version(spec.MajorumForkVersion))
	expect("genesis", dataOf(c.Genesis(ctx, &eth2api.GenesisOpts{}))(t).GenesisTime.Equal(s.Time.Genesis))
	expect("the fork", dataOf(c.Fork(ctx, &eth2api.ForkOpts{State: "head"}))(t).CurrentVersion == phase0.Version(spec.MajorumForkVersion))
	expect("the schedule", len(dataOf(c.ForkSchedule(ctx, &eth2api.ForkScheduleOpts{}))(t)) == 8)
	expect("the deposit contract", dataOf(c.DepositContract(ctx, &eth2api.DepositContractOpts{}))(t).ChainID == uint64(spec.DEPOSIT_CHAIN_ID))
	expect("the peers", len(dataOf(c.NodePeers(ctx, &eth2api.NodePeersOpts{}))(t)) == 3)
	expect("the duties", len(dataOf(c.ProposerDuties(ctx, &eth2api.ProposerDutiesOpts{Epoch: 2}))(t)) == 8)
	expect("the fork choice", len(dataOf(c.ForkChoice(ctx, &eth2api.ForkChoiceOpts{}))(t).ForkChoiceNodes) == 3)
	root, err := dataOf(c.BeaconBlockHeader(ctx, &eth2api.BeaconBlockHeaderOpts{Block: "head"}))(t).Header.Message.HashTreeRoot()
	expect("the header", err == nil && root == status.Head.Root)
	expect("finality", ssz.Root(dataOf(c.Finality(ctx, &eth2api.FinalityOpts{State: "head"}))(t).Justified.Root) == status.Finalized.Root)
	expect("the balances", len(dataOf(c.ValidatorBalances(ctx, &eth2api.ValidatorBalancesOpts{State: "head"}))(t)) == 64)
	for count, indices := range map[int][]phase0.ValidatorIndex{2: {4, 5}, 64: nil} {
		validators := dataOf(c.Validators(ctx, &eth2api.ValidatorsOpts{State: "head", Indices: indices}))(t)
		expect("the validators", len(validators) == count && validators[5].Status == apiv1.ValidatorStateActiveOngoing &&
			ssz.BLSPubkey(validators[5].Validator.PublicKey) == s.Network.State.Validator(5).Pubkey)
	}

	// It would compute a wrong root for a block in Fulu's form, so it gets that only by asking.
	head := &eth2api.SignedBeaconBlockOpts{Block: "head"}
	if _, err := c.SignedBeaconBlock(ctx, head); err == nil || !strings.Contains(err.Error(), "majorum") {
		t.Errorf("a Majorum block gives the error %v", err)
	}
	asking := s.connect(t, eth2http.WithExtraHeaders(map[string]string{versionHeader: "fulu"}))
	hash, err := dataOf(asking.SignedBeaconBlock(ctx, head))(t).ExecutionBlockHash()
	expect("the block", err == nil && ssz.Root(hash) == status.Head.PayloadHash)

	events := make(chan *apiv1.Event, 64)
	check(t, c.Events(ctx, &eth2api.EventsOpts{Topics: []string{headTopic, blockTopic, finalizedTopic, reorgTopic}, Handler: func(e *apiv1.Event) { events <- e }}))
	lockstep.Eventually(t, "the client subscribes", func() bool { return !s.server.hub.empty() })
	s.Run(1)
	lockstep.Eventually(t, "the client has three events", func() bool { return len(events) >= 3 })
	status = s.node.Chain.Status()
	expect("the block event", ssz.Root((<-events).Data.(*apiv1.BlockEvent).Block) == status.Head.Root)
	expect("the head event", ssz.Root((<-events).Data.(*apiv1.HeadEvent).Block) == status.Head.Root)
	expect("the finality event", ssz.Root((<-events).Data.(*apiv1.FinalizedCheckpointEvent).Block) == status.Finalized.Root)
}
