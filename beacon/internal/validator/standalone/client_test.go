package standalone

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/remote"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// liar is a beacon node that asks for whatever the test sets, and keeps the signatures that it is given.
type liar struct {
	*httptest.Server
	mu          sync.Mutex
	genesisTime uint64
	vote        ssz.VoteData
	blockSlot   ssz.Slot
	// hangs holds back all answers to duties, and waiting counts those requests.
	hangs   bool
	waiting int
	votes   []ssz.VoteData
	blocks  int
}

type scene struct {
	t     *testing.T
	cfg   Config
	clock *clock.Manual
	*Client
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newScene(t *testing.T) *scene {
	spec, key := config.Minimal(), bls.InsecureKey(0)
	genesis := state.New(spec, ssz.Majorum, []ssz.Validator{{Pubkey: key.PublicKey(), ExitEpoch: config.Never}})
	genesis.GenesisTime = 1000
	s := &scene{t: t, clock: clock.NewManual(time.Unix(999, 0))}
	s.cfg = Config{Spec: spec, Genesis: genesis, DataDir: t.TempDir(), Clock: s.clock, Log: slog.New(slog.DiscardHandler), Keys: []*bls.SecretKey{key}}
	return s
}

func (s *scene) addNode() *liar {
	l, mux, spec, own := &liar{genesisTime: s.cfg.Genesis.GenesisTime}, http.NewServeMux(), s.cfg.Spec, s.cfg.Genesis.Validator(0)
	route := func(pattern string, answer func(body []byte) string) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			l.mu.Lock()
			if l.hangs && strings.Contains(pattern, "/majorum/") {
				l.waiting++
				l.mu.Unlock()
				<-r.Context().Done()
				return
			}
			defer l.mu.Unlock()
			fmt.Fprintf(w, `{"data":%s}`, answer(body))
		})
	}
	fixed := func(pattern, data string) { route(pattern, func([]byte) string { return data }) }
	for _, pattern := range []string{"/eth/v1/config/spec", "/eth/v1/node/syncing", "/eth/v1/validator/prepare_beacon_proposer"} {
		fixed(pattern, "{}")
	}
	fixed("/eth/v1/node/peer_count", `{"connected":"1"}`)
	fixed("/majorum/v1/validator/standing/", `{"vouched":true}`)
	fixed("/eth/v1/beacon/states/head/validators", `[{"index":"0","validator":`+asJSON(own)+`}]`)
	route("/eth/v1/beacon/genesis", func([]byte) string { return fmt.Sprintf(`{"genesis_time":"%d"}`, l.genesisTime) })
	route("/eth/v1/validator/duties/proposer/", func([]byte) string {
		return fmt.Sprintf(`[{"pubkey":"%s","validator_index":"0","slot":"%d"}]`, own.Pubkey, s.Time.Slot())
	})
	route("/eth/v3/validator/blocks/", func([]byte) string {
		block := &ssz.Block{Slot: l.blockSlot, StateRoot: ssz.Root{byte(l.blocks)}, Body: spec.EmptyBody(l.blockSlot)}
		return asJSON(validator.ContentsJSON{Block: block})
	})
	route("/eth/v2/beacon/blocks", func([]byte) string { l.blocks++; return "{}" })
	route("/majorum/v1/validator/vote_data/", func([]byte) string { return asJSON(validator.Ballot{Data: l.vote, Registered: 1}) })
	route("/majorum/v1/validator/aggregates", func(body []byte) string {
		var all []ssz.Aggregate
		if err := json.Unmarshal(body, &all); err != nil {
			s.t.Error(err)
		}
		for _, a := range all {
			l.votes = append(l.votes, a.Data)
		}
		return "{}"
	})
	l.Server = httptest.NewServer(mux)
	s.t.Cleanup(l.Close)
	s.cfg.BeaconNodes = append(s.cfg.BeaconNodes, l.URL)
	return l
}

func asJSON[T any](value T) string {
	text, _ := json.Marshal(&value)
	return string(text)
}

func (l *liar) do(act func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	act()
}

func (l *liar) ask(blockSlot, source, slot ssz.Slot, head byte) {
	l.do(func() {
		l.blockSlot, l.vote = blockSlot, ssz.VoteData{Slot: slot, Head: ssz.Root{head}, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: slot}}
	})
}

func (s *scene) start() {
	var err error
	s.Client, err = Start(s.t.Context(), s.cfg)
	check(s.t, err)
	s.await(s.Settled)
}

func (s *scene) await(holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatal("it never happened")
		}
	}
}

func (s *scene) run(slot ssz.Slot, phases ...clock.Phase) {
	for _, phase := range phases {
		s.clock.Set(s.Time.Time(clock.Tick{Slot: slot, Phase: phase}))
		s.await(s.Settled)
	}
}

// Each request meets a client that has restarted at the slot's start, as if its clock had been set back.
func TestALyingNodeGetsNothingSlashable(t *testing.T) {
	s := newScene(t)
	node := s.addNode()
	s.start()
	defer func() { check(t, s.Close()) }()
	for i, c := range []struct {
		name                            string
		now, blockSlot, source, voteFor ssz.Slot
		votes, blocks                   int
	}{
		{"an honest slot", 5, 5, 4, 5, 1, 1},
		{"a double vote and a second block", 5, 5, 4, 5, 1, 1},
		{"those again, a slot later", 6, 5, 4, 5, 1, 1},
		{"a surround vote", 7, 5, 3, 7, 1, 1},
		{"a far slot, which would lock the key out", 8, 1000, 999, 1000, 1, 1},
		{"an honest slot again", 9, 9, 5, 9, 2, 2},
	} {
		check(t, s.Close())
		s.clock.Set(s.Time.Time(clock.Tick{Slot: c.now}).Add(-time.Millisecond))
		s.start()
		node.ask(c.blockSlot, c.source, c.voteFor, byte(i))
		s.run(c.now, clock.Propose, clock.Vote, clock.Merge)
		node.do(func() {
			if len(node.votes) != c.votes || node.blocks != c.blocks {
				t.Errorf("after %s the node has %d blocks and the votes %+v", c.name, node.blocks, node.votes)
			}
		})
	}
}

func TestANodeThatHangsCostsOneTimeout(t *testing.T) {
	s := newScene(t)
	first, second := s.addNode(), s.addNode()
	s.start()
	defer func() { check(t, s.Close()) }()
	first.do(func() { first.hangs = true })
	second.ask(1, 0, 1, 1)
	s.run(1, clock.Propose)
	s.clock.Set(s.Time.Time(clock.Tick{Slot: 1, Phase: clock.Vote}))
	s.await(func() (asked bool) { first.do(func() { asked = first.waiting > 0 }); return asked })
	s.clock.Set(s.clock.Now().Add(s.Time.Delta() / 3))
	s.await(s.Settled)
	if line := s.Report(1); line.Votes != 1 || line.Node != second.URL || first.waiting != 1 {
		t.Errorf("%s; the node that hangs was asked %d times", line, first.waiting)
	}
	metrics := httptest.NewRecorder()
	s.Metrics().ServeHTTP(metrics, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{"majorum_validator_failovers_total 1\n", `majorum_validator_published_total{kind="vote"} 1` + "\n", "majorum_validator_ready_nodes 1\n"} {
		if !strings.Contains(metrics.Body.String(), want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestRefusalsToStart(t *testing.T) {
	s := newScene(t)
	s.addNode()
	s.start()
	defer func() { check(t, s.Close()) }()
	if _, err := Start(t.Context(), s.cfg); !errors.Is(err, protection.ErrInUse) {
		t.Errorf("a second client on the directory: %v", err)
	}
	s.cfg.DataDir = t.TempDir()
	spare := s.addNode()
	spare.do(func() { spare.genesisTime++ })
	if _, err := Start(t.Context(), s.cfg); !errors.Is(err, remote.ErrOtherNetwork) || !strings.Contains(err.Error(), spare.URL+": it is a node of another network: its genesis time is 1001") {
		t.Errorf("a spare of another network: %v", err)
	}
}

func TestANodeThatTurnsOutForeignEndsTheClient(t *testing.T) {
	s := newScene(t)
	node := s.addNode()
	s.start()
	defer func() { check(t, s.Close()) }()
	node.do(func() { node.genesisTime++ })
	if s.run(0, clock.FastConfirm); !errors.Is(context.Cause(s.Life()), remote.ErrOtherNetwork) {
		t.Errorf("it ends with %v", context.Cause(s.Life()))
	}
}
