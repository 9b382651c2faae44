package main

import (
	"fmt"
	"net"

	"github.com/spf13/pflag"
)

// freeIfDefault gives way to another program, such as a second devnet, on a port
// that the user has not asked for.
func freeIfDefault(flags *pflag.FlagSet, name string, port *int) {
	if flags.Changed(name) {
		return
	}
	if probe, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", *port)); err != nil {
		*port = 0
	} else {
		probe.Close()
	}
}
