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
	if f.address == "localhost" {
		f.address = "127.0.0.1"
	}
	address, err := netip.ParseAddr(f.address)
	if err != nil {
		return address, 0, fmt.Errorf("--http-address %q is not an IP address such as 0.0.0.0", f.address)
	}
	if f.port < 0 || f.port > 65535 {
		return address, 0, fmt.Errorf("--http-port %d is not in 0..65535", f.port)
	}
	freeIfDefault(flags, "http-port", &f.port)
	return address, f.port, nil
}
