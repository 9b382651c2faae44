package p2p

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/p2p/enode"
)

const fallbackInterval = 2 * time.Second

// hostPort is a bootnode whose key and address are not known in advance, as in a Compose file.
type hostPort struct {
	host string
	port int
}

func parseHostPort(text string) (hostPort, bool) {
	host, number, err := net.SplitHostPort(text)
	port, notNumber := strconv.ParseUint(number, 10, 16)
	return hostPort{host, int(port)}, err == nil && notNumber == nil && port > 0 && host != "" && !strings.ContainsAny(host, "/@ ")
}

func parseBootnodes(texts []string) (records []*enode.Node, names []hostPort, err error) {
	for _, text := range texts {
		if name, isName := parseHostPort(strings.TrimSpace(text)); isName {
			names = append(names, name)
			continue
		}
		record, err := enode.Parse(enode.ValidSchemes, strings.TrimSpace(text))
		if err != nil {
			return nil, nil, fmt.Errorf("the bootnode %.40q is not an ENR or HOST:PORT: %w", text, err)
		}
		records = append(records, record)
	}
	return records, names, nil
}

// whileAlone turns to a bootnode whenever the host has no peer. After an outage
// discv5 has emptied its table, and is slow to look at the bootnodes again.
func (h *Host) whileAlone(reach func() error) {
	for {
		select {
		case <-time.After(fallbackInterval):
		case <-h.ctx.Done():
			return
		}
		if len(h.libp2p.Network().Peers()) > 0 {
			continue
		}
		if err := reach(); err != nil {
			h.cfg.Log.Debug("cannot reach a bootnode", "error", err)
		}
	}
}

func (h *Host) bootFrom(name hostPort) {
	reach := func() error {
		record, err := h.recordAt(name)
		if err != nil {
			return err
		}
		h.discovery.udp.AddKnownNode(record)
		return h.dialFound(record)
	}
	_ = reach() // it is tried again, and then the error is logged
	h.whileAlone(reach)
}

// recordAt learns a node's key from its TCP handshake, and with that asks it for its record.
func (h *Host) recordAt(name hostPort) (*enode.Node, error) {
	addresses, err := net.DefaultResolver.LookupNetIP(h.ctx, "ip", name.host)
	for _, address := range addresses {
		at := Endpoint{Address: address.Unmap(), Port: name.port}
		if h.cfg.Address.IsLoopback() && !at.Address.IsLoopback() {
			continue
		}
		if node, unknown := nodeOf(h.whoIsAt(at.tcp()), at); unknown == nil {
			return h.discovery.udp.RequestENR(node)
		}
	}
	return nil, errors.Join(fmt.Errorf("no node answers at %s:%d", name.host, name.port), err)
}
