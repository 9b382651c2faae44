package main

import (
	"fmt"
	"net/netip"

	"github.com/spf13/pflag"
)

// httpFlags say where the Beacon API, the metrics and the dashboard are served.
type httpFlags struct {
	address string
	port    int
}

func (f *httpFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.address, "http-address", "127.0.0.1", "`IP` on which the Beacon API, /metrics and the dashboard listen")
	flags.IntVar(&f.port, "http-port", 5052, "their `port`; 0 takes a free one")
}

func (f *httpFlags) resolve(flags *pflag.FlagSet) (netip.Addr, int, error) {
	return listenAt(flags, "http", f.address, f.port)
}

// listenAt checks the flags NAME-address and NAME-port.
func listenAt(flags *pflag.FlagSet, name, host string, port int) (netip.Addr, int, error) {
	if host == "localhost" {
		host = "127.0.0.1"
	}
	address, err := netip.ParseAddr(host)
	if err != nil {
		return address, 0, fmt.Errorf("--%s-address %q is not an IP address such as 0.0.0.0", name, host)
	}
	if port < 0 || port > 65535 {
		return address, 0, fmt.Errorf("--%s-port %d is not in 0..65535", name, port)
	}
	freeIfDefault(flags, name+"-port", &port)
	return address, port, nil
}
