package api

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	states = "/eth/v1/beacon/states/"
	// eth32 is a validator's weight.
	eth32 = 32_000_000_000
)

func TestEveryStandardRouteFitsItsSchema(t *testing.T) {
	if os.Getenv("MAJORUM_SHARED") == "" {
		t.Skip("MAJORUM_SHARED is not set, so no answer is checked against the standard's schemas")
	} else if testing.Short() {
		t.Skip("runs an epoch of the mainnet preset")
	}
	s := serve(t, network.Options{Preset: "mainnet", ForkEpoch: 1})
	s.Run(36)
	manual, err := os.ReadFile("../../../../docs/api.md")
	check(t, err)
	_, paths := s.standard.follow(t, "paths")
	for path := range paths {
		if name := strings.TrimPrefix(path, statePath); !strings.Contains(string(manual), name+"`") {
			t.Errorf("docs/api.md does not mention %s", path)
		}
		for _, id := range []string{"genesis", "5", "head"} { // Fulu and Majorum
			filled := strings.NewReplacer("{state_id}", id, "{block_id}", id, "{validator_id}", "7", "{epoch}", "1", "{slot}", "1",
				"{peer_id}", s.Node(1).Host.ID().String(), "{", "", "}", "").Replace(path)
			method, want := http.MethodPost, http.StatusOK
			if _, get := s.standard.follow(t, "paths", path, "get"); get != nil {
				method = http.MethodGet
			}
			for _, absent := range absentRoutes {
				if slices.Contains(absent, path) {
					want = http.StatusNotImplemented
				}
			}
			if pattern := method + " " + path; s.server.fuluValidatorRoutes()[pattern] != nil {
				want = http.StatusNotImplemented
			} else if s.server.validatorRoutes()[pattern] != nil || path == "/eth/v3/validator/blocks/{slot}" {
				want = http.StatusBadRequest // TestValidatorRoutes gives them what they need
			}
			if fuluOnly := strings.Contains(path, "}/committees") || strings.Contains(path, "}/sync_committees") || strings.Contains(path, "rewards/sync"); fuluOnly && id == "head" ||
				strings.Contains(path, "rewards/attestations") {
				want = http.StatusNotImplemented
			}
			if path != "/eth/v1/events" {
				s.call(t, method, filled, "").expect(t, want)
			}
		}
	}
	// The routes' own schemas would take a block or a state of any fork.
	for path, name := range map[string]string{download.BlocksRoute: "Electra.SignedBeaconBlock", download.StatesRoute: "Fulu.BeaconState"} {
		for _, id := range []string{"5", "head"} {
			data := s.get(t, path+id, versionHeader, "fulu").has(t, fields{"version": "fulu"}).at(t, "data")
			check(t, s.standard.violation(t, []byte(data), "components", "schemas", name))
			if s.standard.violation(t, []byte(strings.Replace(data, `"slot":"`, `"slot":0,"was":"`, 1)), "components", "schemas", name) == nil {
				t.Errorf("%s passes a slot that is not quoted", name)
			}
		}
	}
}

func (s *served) testIDs(t *testing.T) {
	status := s.node.Chain.Status()
	old := s.get(t, download.BlocksRoute+"9")
	oldRoot, oldState := s.get(t, "/eth/v1/beacon/blocks/9/root").at(t, "data.root"), old.at(t, "data.message.state_root")
	for _, c := range []struct {
		id          string
		root, state fmt.Stringer
		finalized   bool
	}{
		{"head", status.Head.Root, status.Head.StateRoot, false},
		{"available", status.Available.Root, status.Available.StateRoot, false},
		{"justified", status.Justified.Root, status.Justified.StateRoot, false},
		{"finalized", status.Finalized.Root, status.Finalized.StateRoot, true},
		{"genesis", s.node.Chain.Genesis().Root, s.Network.State.Root(), true},
		{"0", s.node.Chain.Genesis().Root, s.Network.State.Root(), true},
		{status.Justified.Slot.String(), status.Justified.Root, status.Justified.StateRoot, false},
	} {
		for _, id := range []string{c.id, c.root.String()} {
			s.get(t, "/eth/v1/beacon/headers/"+id).has(t, fields{
				"data.root": c.root, "data.header.message.state_root": c.state, "data.canonical": true, "finalized": c.finalized, "execution_optimistic": false,
			})
		}
		for _, id := range []string{c.id, c.state.String()} {
			s.get(t, states+id+"/root").has(t, fields{"data.root": c.state, "finalized": c.finalized})
		}
	}
	s.get(t, download.StatesRoute+oldState).has(t, fields{"data.slot": 9, "version": "majorum", "finalized": true})
	s.get(t, "/eth/v1/beacon/headers?slot=9").has(t, fields{"data.#": 1, "data.0.root": oldRoot})
	s.get(t, "/eth/v1/beacon/headers?parent_root="+old.at(t, "data.message.parent_root")).has(t, fields{"data.#": 1, "data.0.root": oldRoot})
	s.get(t, "/eth/v1/beacon/headers?slot=9&parent_root="+oldRoot).has(t, fields{"data.#": 0})

	// An empty slot has a state and no block.
	s.call(t, http.MethodGet, download.BlocksRoute+"11", "").expect(t, http.StatusNotFound)
	empty := s.get(t, download.StatesRoute+"12").at(t, "data.state_roots.11")
	s.get(t, states+"11/root").has(t, fields{"data.root": empty})
	s.get(t, download.StatesRoute+empty).has(t, fields{"data.slot": 11, "data.latest_block_header.slot": 10})
}

func (s *served) testSSZ(t *testing.T) {
	final := s.node.Chain.Status().Finalized
	for accept, want := range map[string]string{
		"": jsonType, "*/*": jsonType, "text/html,*/*;q=0.8": jsonType, sszType + ", */*": sszType,
		sszType + ";q=1.0," + jsonType + ";q=0.9": sszType, sszType + ";q=0.5, " + jsonType: jsonType, jsonType + ";q=0, */*": sszType,
	} {
		a := s.get(t, download.StatesRoute+"finalized", "Accept", accept)
		if got := a.Header.Get("Content-Type"); got != want || a.Header.Get(versionHeader) != "majorum" {
			t.Errorf("Accept %q gives %s of %s", accept, got, a.Header.Get(versionHeader))
		}
	}
	st, err := state.Decode(s.node.Spec, s.get(t, download.StatesRoute+"finalized", "Accept", sszType).body)
	check(t, err)
	if st.Root() != final.StateRoot {
		t.Errorf("the state has the root %s, want %s", st.Root(), final.StateRoot)
	}
	for _, route := range []string{download.BlocksRoute, "/majorum/v1/blocks/"} {
		signed, err := s.node.Spec.DecodeBlock(s.get(t, route+st.LatestBlockRoot().String(), "Accept", sszType).body)
		check(t, err)
		if root := ssz.HashTreeRoot(s.node.Spec.Wrap(&signed.Message)); root != final.Root {
			t.Errorf("%s gives the block %s, want %s", route, root, final.Root)
		}
	}
	want := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, 3), uint64(st.Balances.At(3)))
	if got := s.get(t, states+"finalized/validator_balances?id=3", "Accept", sszType).body; !slices.Equal(got, want) {
		t.Errorf("a balance is %x, want %x", got, want)
	}
	if got := s.get(t, states+"finalized/proposer_lookahead", "Accept", sszType).body; len(got) != 16*8 || ssz.ValidatorIndex(got[8]) != st.ProposerLookahead.At(1) {
		t.Errorf("the lookahead is %x", got)
	}
	for _, headers := range [][]string{{versionHeader, "majorum"}, {"User-Agent", "curl/8"}} {
		if a := s.get(t, download.StatesRoute+"finalized", append(headers, "Accept", eth2ClientAccept)...); !slices.Equal(a.body, st.Encode()) {
			t.Errorf("a request with %v does not get the real state", headers)
		}
	}
	// Fulu's form would not hash to the root.
	s.call(t, http.MethodGet, download.BlocksRoute+"head", "", "Accept", sszType, versionHeader, "fulu").expect(t, http.StatusNotAcceptable)
}

func (s *served) testFinality(t *testing.T) {
	geth, err := ethclient.Dial(s.node.Geth.RPCURL())
	check(t, err)
	defer geth.Close()
	var final struct{ Hash string }
	check(t, geth.Client().Call(&final, "eth_getBlockByNumber", rpc.FinalizedBlockNumber, false))
	now, status := s.Slot(), s.node.Chain.Status()
	s.get(t, download.BlocksRoute+"finalized").has(t, fields{
		"version": "majorum", "data.message.slot": now - 2, "data.message.body.execution_payload.block_hash": final.Hash,
	})
	s.get(t, "/majorum/v1/finality").has(t, fields{
		"data.head.slot": now, "data.available.slot": now, "data.justified.slot": now - 1, "data.finalized.slot": now - 2,
		"data.finalized.checkpoint_slot": now - 1, "data.finalized.execution_block_hash": final.Hash,
		"data.participation.voted": 64 * eth32, "data.participation.ratio": 1, "data.frozen.chain": status.Head.Root,
	})
	s.get(t, states+"head/finality_checkpoints").has(t, fields{
		"data.current_justified.root": status.Finalized.Root, "data.finalized.slot": now - 3, "data.finalized.epoch": (now - 3) / 8,
	})
	s.get(t, "/eth/v1/debug/fork_choice").has(t, fields{
		"finalized_checkpoint.slot": now - 2, "fork_choice_nodes.#": 3, "fork_choice_nodes.0.weight": 64 * eth32, "fork_choice_nodes.2.weight": 64 * eth32,
	})
	s.get(t, "/eth/v2/debug/beacon/heads").has(t, fields{"data.#": 1, "data.0.root": status.Head.Root})
	s.get(t, "/majorum/v1/blocks/head").has(t, fields{"data.message.body.confirmed": status.Justified.Root})
}

func (s *served) testVotes(t *testing.T) {
	now, status := s.Slot(), s.node.Chain.Status()
	s.get(t, "/majorum/v1/votes/"+now.String()).has(t, fields{
		"data.voted": 64 * eth32, "data.links.#": 1, "data.links.0.target.root": status.Justified.Root, "data.links.0.supermajority": true,
	})
	s.get(t, fmt.Sprintf("/majorum/v1/checkpoints/%d/certificates", now)).has(t, fields{"data.justifying.#": 1, "data.finalizing.#": 0})
	s.get(t, fmt.Sprintf("/majorum/v1/checkpoints/%d/certificates?root=%s", now-1, status.Finalized.Root)).has(t, fields{
		"data.justifying.0.weight": 64 * eth32, "data.finalizing.0.source.root": status.Finalized.Root,
	})
	s.call(t, http.MethodGet, fmt.Sprintf("/majorum/v1/checkpoints/%d/certificates?root=%s", now-1, status.Head.Root), "").expect(t, http.StatusNotFound)
}

// By then the node has dropped the votes of slot 15, and the head's state has dropped its root.
func (s *served) testOldSlots(t *testing.T) {
	if testing.Short() {
		t.Skip("runs many slots")
	}
	for s.Slot() < 82 {
		s.Run(1)
	}
	if held := s.node.Chain.Votes(15); len(held) > 0 {
		t.Fatal("the node still holds the votes")
	}
	s.get(t, "/majorum/v1/votes/15").has(t, fields{"data.voted": 64 * eth32, "data.links.0.aggregates.0.data.slot": 15})
	s.get(t, "/majorum/v1/checkpoints/15/certificates").has(t, fields{
		"data.checkpoint.root": s.get(t, "/eth/v1/beacon/blocks/14/root").at(t, "data.root"), "data.finalizing.0.target.slot": 16,
	})
	s.get(t, download.StatesRoute+"head", versionHeader, "fulu").has(t, fields{
		"data.historical_summaries.0.block_summary_root": s.node.Chain.HeadState().HistoricalSummaries.At(0).BlockSummaryRoot,
	})
	s.get(t, download.StatesRoute+s.get(t, download.BlocksRoute+"15").at(t, "data.message.state_root")).has(t, fields{"data.slot": 15})
}

func (s *served) testValidators(t *testing.T) {
	key := s.Network.State.Validator(9).Pubkey
	s.get(t, states+"head/validators").has(t, fields{"data.#": 64, "data.63.index": 63})
	s.get(t, states+"head/validators/"+key.String()).has(t, fields{"data.index": 9, "data.status": "active_ongoing"})
	s.get(t, states+"head/validators?id=20,9,64&id="+key.String()).has(t, fields{"data.#": 2, "data.0.index": 9, "data.1.index": 20})
	s.get(t, states+"head/validators?id=64").has(t, fields{"data.#": 0})
	s.get(t, states+"head/validators?status=pending,exited_slashed").has(t, fields{"data.#": 0})
	s.post(t, states+"head/validators", `{"ids":["1","2"],"statuses":["active"]}`).has(t, fields{"data.#": 2})
	s.post(t, states+"head/validators", `{"ids":null,"statuses":["active_ongoing"]}`).has(t, fields{"data.#": 64})
	s.post(t, states+"genesis/validator_balances", `["5"]`).has(t, fields{"data.#": 1, "data.0.balance": eth32})
	s.post(t, states+"head/validator_identities", `["9"]`).has(t, fields{"data.0.pubkey": key})
}

func TestValidatorStatuses(t *testing.T) {
	const never = config.Never
	for want, c := range map[string]struct {
		eligible, active, exit, withdrawable ssz.Epoch
		slashed                              bool
		balance                              ssz.Gwei
	}{
		"pending_initialized": {never, never, never, never, false, 1},
		"pending_queued":      {4, 6, never, never, false, 1},
		"active_ongoing":      {4, 5, never, never, false, 1},
		"active_exiting":      {0, 0, 6, 7, false, 1},
		"active_slashed":      {0, 0, 6, 7, true, 1},
		"exited_unslashed":    {0, 0, 5, 6, false, 1},
		"exited_slashed":      {0, 0, 5, 6, true, 1},
		"withdrawal_possible": {0, 0, 4, 5, false, 1},
		"withdrawal_done":     {0, 0, 4, 5, false, 0},
	} {
		v := ssz.Validator{ActivationEligibilityEpoch: c.eligible, ActivationEpoch: c.active, ExitEpoch: c.exit, WithdrawableEpoch: c.withdrawable, Slashed: c.slashed}
		if got := statusOf(&v, c.balance, 5); got != want {
			t.Errorf("%+v is %s in epoch 5, want %s", c, got, want)
		}
	}
}

func (s *served) testDuties(t *testing.T) {
	s.get(t, "/eth/v1/validator/duties/proposer/1").has(t, fields{
		"data.#": 8, "data.2.slot": 10, "data.2.validator_index": s.get(t, download.BlocksRoute+"10").at(t, "data.message.proposer_index"),
		"dependent_root": s.get(t, "/eth/v1/beacon/blocks/7/root").at(t, "data.root"),
	})
	s.get(t, "/eth/v2/validator/duties/proposer/1").has(t, fields{"dependent_root": s.node.Chain.Genesis().Root})
	s.get(t, fmt.Sprint("/eth/v2/validator/duties/proposer/", s.Slot()/8+1)).has(t, fields{"data.0.slot": s.Slot()/8*8 + 8})
}
