package api

import (
	"bytes"
	"encoding/json"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
)

// choice names nodes of a devnet: by number, or as the last ones that hold a share of the stake.
type choice struct {
	Nodes   []number `json:"nodes"`
	Percent *number  `json:"percent"`
}

// UnmarshalJSON refuses a misspelt key, which would otherwise choose the default.
func (c *choice) UnmarshalJSON(text []byte) error {
	type plain choice
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*plain)(c))
}

// control runs a fault control on the nodes that the body chooses, which without one hold byDefault percent.
func (s *Server) control(byDefault number, act func(nodes []int) error) func(*exchange) error {
	return func(x *exchange) error {
		if err := checkOwnOrigin(x.Request); err != nil {
			return err
		} else if s.devnet.Scripted {
			return fail(http.StatusConflict, "a scenario is playing, and sets the faults itself")
		}
		chosen, err := receive[choice](x)
		if err != nil {
			return err
		} else if chosen == nil {
			chosen = new(choice)
		}
		nodes, err := chosen.among(s.devnet.Nodes(), byDefault)
		if err == nil {
			err = act(nodes)
		}
		if err != nil {
			return err
		}
		return s.devnetNodes(x)
	}
}

// checkOwnOrigin keeps web pages from using the controls. A page of another site names
// itself in Origin; one that has pointed its own name at this machine does so in Host.
func checkOwnOrigin(r *http.Request) error {
	name := (&url.URL{Host: r.Host}).Hostname()
	named, _ := netip.ParseAddr(name)
	reached, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if !strings.EqualFold(name, "localhost") && !named.IsLoopback() && (reached == nil || named.Unmap() != reached.AddrPort().Addr().Unmap()) {
		return fail(http.StatusForbidden, "the controls answer under localhost or this machine's own IP address, not under %.80q", r.Host)
	}
	origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	if origin != "" && !strings.EqualFold(origin, "http://"+r.Host) || !slices.Contains([]string{"", "none", "same-origin"}, site) {
		return fail(http.StatusForbidden, "the controls take no request from another origin")
	}
	return nil
}

func (c *choice) among(all []dashboard.Node, byDefault number) (nodes []int, err error) {
	if c.Nodes != nil && c.Percent != nil {
		return nil, badRequest("give nodes or percent, not both")
	} else if c.Nodes != nil {
		for _, i := range c.Nodes {
			if i >= number(len(all)) {
				return nil, badRequest("the devnet has the nodes 0 to %d, and no node %d", len(all)-1, i)
			} else if !slices.Contains(nodes, int(i)) {
				nodes = append(nodes, int(i))
			}
		}
		return nodes, nil
	}
	percent := byDefault
	if c.Percent != nil {
		percent = *c.Percent
	}
	if percent > 100 {
		return nil, badRequest("percent is 0 to 100, not %d", percent)
	}
	missing := float64(percent)/100 - 1e-9
	for i, node := range slices.Backward(all) {
		if missing > 0 || percent == 100 {
			nodes, missing = append(nodes, i), missing-node.Stake
		}
	}
	if missing > 0 && percent < 100 {
		return nil, fail(http.StatusConflict, "the devnet's nodes hold less than %d%% of the stake", percent)
	}
	return nodes, nil
}

func (s *Server) setAsleep(asleep bool) func([]int) error {
	return func(nodes []int) error {
		for i, node := range s.devnet.Cluster.Nodes() {
			if node != nil && slices.Contains(nodes, i) {
				node.Duties.Faults.Asleep.Store(asleep)
			}
		}
		return nil
	}
}

func (s *Server) partition(nodes []int) error {
	if all := len(s.devnet.Names); len(nodes) == 0 || len(nodes) == all {
		return badRequest("a partition needs a node on each side, and this would cut off %d of %d", len(nodes), all)
	}
	s.devnet.Cluster.Partition(nodes)
	return nil
}

func (s *Server) heal([]int) error {
	s.devnet.Cluster.Partition()
	return nil
}

func (s *Server) devnetNodes(x *exchange) error { return send(x, s.devnet.Nodes()) }
