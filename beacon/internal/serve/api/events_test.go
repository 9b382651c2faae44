package api

import (
	"bufio"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *served) subscribe(t *testing.T, topics string) *http.Response {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.server.URL()+"/eth/v1/events?topics="+topics, nil)
	check(t, err)
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	t.Cleanup(func() { response.Body.Close() })
	return response
}

// follow collects events. The function that it returns waits for the first of a topic whose data holds a text.
func (s *served) follow(t *testing.T, topics string) func(topic, text string) answer {
	response := s.subscribe(t, topics)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", topics, response.Status)
	}
	var mu sync.Mutex
	received := map[string][]string{}
	go func() {
		var topic string
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			mu.Lock()
			if name, value, _ := strings.Cut(lines.Text(), ": "); name == "event" {
				topic = value
			} else if name == "data" {
				received[topic] = append(received[topic], value)
			}
			mu.Unlock()
		}
	}()
	return func(topic, text string) (found answer) {
		t.Helper()
		lockstep.Eventually(t, "there is an event "+topic+" with "+text, func() bool {
			mu.Lock()
			defer mu.Unlock()
			for _, data := range received[topic] {
				if found.body == nil && strings.Contains(data, text) {
					found = answer{response, []byte(data)}
				}
			}
			return found.body != nil
		})
		return found
	}
}

func (s *served) testEvents(t *testing.T) {
	const ofDora = "execution_payload_available,execution_payload_bid,inclusion_list"
	await := s.follow(t, "head,head_v2,block,block_gossip,attestation,payload_attributes&topics=finalized_checkpoint,chain_reorg,fast_confirmation,"+ofDora)
	s.Run(1)
	now, status := s.Slot(), s.node.Chain.Status()
	head := status.Head.Root.String()
	await("block", head).has(t, fields{"slot": now, "execution_optimistic": false})
	await("block_gossip", head).has(t, fields{"slot": now})
	await("head", head).has(t, fields{
		"slot": now, "state": status.Head.StateRoot, "epoch_transition": now%8 == 0,
		"current_duty_dependent_root":  s.get(t, "/eth/v1/validator/duties/proposer/"+(now/8).String()).at(t, "dependent_root"),
		"previous_duty_dependent_root": s.get(t, "/eth/v2/validator/duties/proposer/"+(now/8).String()).at(t, "dependent_root"),
	})
	await("head_v2", head).has(t, fields{
		"data.slot": now, "data.payload_status": "full", "data.next_epoch_dependent_root": await("head", head).at(t, "current_duty_dependent_root"),
	})
	await("fast_confirmation", head).has(t, fields{"slot": now, "current_slot": now})
	await("finalized_checkpoint", status.Finalized.Root.String()).has(t, fields{"slot": now - 2, "epoch": (now - 2) / 8, "state": status.Finalized.StateRoot})

	// The first node builds a branch of its own, which then loses.
	s.post(t, "/majorum/v1/devnet/partition", `{"nodes":["0"]}`).has(t, fields{"data.0.side": 1, "data.1.side": 0})
	s.RunUntil(64, "both sides have blocks of their own", func() bool {
		return s.node.Chain.Status().Head.Slot == s.Slot() && s.Node(1).Chain.Status().Head.Slot > now
	})
	lost := s.node.Chain.Status().Head
	s.get(t, "/dashboard/snapshot") // as the open page would
	await("fast_confirmation", `"current_slot":"`+(now+1).String()).has(t, fields{"block": head})
	s.post(t, "/majorum/v1/devnet/heal", "").expect(t, http.StatusOK)
	s.RunUntil(12, "finality is steady", s.Steady)
	if reorg := await("chain_reorg", ""); reorg.at(t, "depth") == "0" || s.node.Chain.IsFinal(lost.Root) {
		t.Errorf("the reorg is %s", reorg.body)
	}
	lockstep.Eventually(t, "the metrics count the reorg", func() bool {
		_, values := s.scrape(t)
		return values["beacon_reorgs_total"] > 0 && values["majorum_reorg_depth_slots_sum"] > 0
	})
	if snapshot := s.get(t, "/dashboard/snapshot"); !strings.Contains(string(snapshot.body), `"stage":"dropped"`) {
		t.Errorf("the dashboard does not show the branch that lost: %s", snapshot.body)
	}
}

func (s *served) testSubscriberLimit(t *testing.T) {
	lockstep.Eventually(t, "the earlier subscribers have left", s.server.hub.empty)
	var last *http.Response
	for range maxSubscribers {
		if last = s.subscribe(t, "head,block"); last.StatusCode != http.StatusOK || last.Header.Get("Content-Type") != eventStreamType {
			t.Fatalf("a subscriber gets %s as %s", last.Status, last.Header.Get("Content-Type"))
		}
	}
	s.call(t, http.MethodGet, "/eth/v1/events?topics=head", "").expect(t, http.StatusServiceUnavailable)
	if s.Run(1); !s.Steady() {
		t.Error("subscribers that do not read have held up the node")
	}
	last.Body.Close()
	lockstep.Eventually(t, "there is room again", func() bool { return s.subscribe(t, "head").StatusCode == http.StatusOK })
}

func TestASlowSubscriberIsDroppedAndDelaysNobody(t *testing.T) {
	var h hub
	slow, quick, other := h.join([]string{headTopic}), h.join([]string{headTopic}), h.join([]string{blockTopic})
	for slot := range ssz.Slot(2 * subscriberBacklog) {
		if publish(&h, headTopic, slot); !strings.Contains(string(<-quick), slot.String()) {
			t.Fatalf("the quick subscriber has missed event %d", slot)
		}
	}
	queued := 0
	for range slow { // ends only if the queue was closed
		queued++
	}
	if queued != subscriberBacklog || len(other) != 0 {
		t.Errorf("the slow subscriber has %d events, and that of another topic %d", queued, len(other))
	}
}
