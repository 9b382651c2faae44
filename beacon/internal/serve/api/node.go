package api

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func version(x *exchange) error { return send(x, map[string]string{"version": client.Agent()}) }

func (s *Server) identity(x *exchange) error {
	type metadata struct {
		Sequence number `json:"seq_number"`
		Attnets  string `json:"attnets"`
		Syncnets string `json:"syncnets"`
		Custody  number `json:"custody_group_count"`
	}
	host, discovery := s.node.Host, []string{}
	own := s.node.Syncer.Metadata()
	if host.ENR() != "" {
		discovery = append(discovery, strings.Replace(host.Address(), "/tcp/", "/udp/", 1))
	}
	return send(x, struct {
		ID        string   `json:"peer_id"`
		ENR       string   `json:"enr"`
		Addresses []string `json:"p2p_addresses"`
		Discovery []string `json:"discovery_addresses"`
		Metadata  metadata `json:"metadata"`
	}{
		host.ID().String(), host.ENR(), host.Addresses(), discovery,
		metadata{number(own.Sequence), fmt.Sprintf("%#x", own.Attesting), fmt.Sprintf("%#x", own.Syncing), number(own.CustodyGroups)},
	})
}

type peerJSON struct {
	ID        string  `json:"peer_id"`
	ENR       *string `json:"enr"`
	Address   string  `json:"last_seen_p2p_address"`
	State     string  `json:"state"`
	Direction string  `json:"direction"`
	Agent     string  `json:"agent"`
}

func describePeer(p p2p.Peer) peerJSON {
	out := peerJSON{ID: p.ID.String(), Address: p.Address + "/p2p/" + p.ID.String(), State: "connected", Direction: "outbound", Agent: p.Agent}
	if p.Inbound {
		out.Direction = "inbound"
	}
	return out
}

// oneOf reads a query parameter as a test that, if the parameter is absent, all values pass.
func (x *exchange) oneOf(name string, valid ...string) (func(string) bool, error) {
	wanted := x.list(name)
	for _, value := range wanted {
		if !slices.Contains(valid, value) {
			return nil, badRequest("the %s %.80q is none of %s", name, value, strings.Join(valid, ", "))
		}
	}
	return func(value string) bool { return wanted == nil || slices.Contains(wanted, value) }, nil
}

func (s *Server) peers(x *exchange) error {
	inState, err := x.oneOf("state", "disconnected", "connecting", "connected", "disconnecting")
	if err != nil {
		return err
	}
	inDirection, err := x.oneOf("direction", "inbound", "outbound")
	if err != nil {
		return err
	}
	peers := []peerJSON{}
	for _, p := range s.node.Host.Peers() {
		if described := describePeer(p); inState(described.State) && inDirection(described.Direction) {
			peers = append(peers, described)
		}
	}
	return sendBare(x, struct {
		Data []peerJSON     `json:"data"`
		Meta map[string]int `json:"meta"`
	}{peers, map[string]int{"count": len(peers)}})
}

func (s *Server) peer(x *exchange) error {
	text := x.PathValue("peer_id")
	var id p2p.PeerID
	if err := id.UnmarshalText([]byte(text[:min(len(text), 200)])); err != nil {
		return badRequest("%.80q is no peer id", text)
	}
	for _, p := range s.node.Host.Peers() {
		if p.ID == id {
			return send(x, describePeer(p))
		}
	}
	return notFound("the peer %s is not connected", id)
}

func (s *Server) peerCount(x *exchange) error {
	return send(x, map[string]number{"connected": number(len(s.node.Host.Peers())), "connecting": 0, "disconnected": 0, "disconnecting": 0})
}

func (s *Server) syncing(x *exchange) error {
	status := s.chain.Status()
	var distance ssz.Slot
	if status.Syncing {
		distance = max(s.node.Time.Slot(), status.Head.Slot) - status.Head.Slot
	}
	return send(x, struct {
		Head       ssz.Slot `json:"head_slot"`
		Distance   ssz.Slot `json:"sync_distance"`
		Syncing    bool     `json:"is_syncing"`
		Optimistic bool     `json:"is_optimistic"`
		Offline    bool     `json:"el_offline"`
	}{status.Head.Slot, distance, status.Syncing, status.Head.Optimistic, s.node.Execution.Offline()})
}

func (s *Server) health(x *exchange) error {
	unready, err := queryNumber[uint64](x, "syncing_status", http.StatusPartialContent)
	if err != nil || unready < 100 || unready > 599 {
		return badRequest("syncing_status is an HTTP status code, from 100 to 599")
	}
	switch status := s.chain.Status(); {
	case status.Halted != nil:
		return fail(http.StatusServiceUnavailable, "the node has stopped signing: %v", status.Halted)
	case status.Syncing || status.Head.Optimistic || s.node.Execution.Offline():
		x.w.WriteHeader(int(unready))
	}
	return nil
}
