package processes

import (
	"flag"
	"fmt"
	"net"
	"os"
	"testing"
)

// results is printed last of all.
var results string

func TestMain(m *testing.M) {
	if role := os.Getenv(roleVariable); role != "" {
		if err := runSubnetNode(role); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	flag.Parse()
	code := m.Run()
	fmt.Print(results)
	os.Exit(code)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// requireIsolation keeps other people's programs from reaching any network.
func requireIsolation(b *testing.B) {
	if interfaces, err := net.Interfaces(); err != nil || len(interfaces) != 1 {
		b.Skip("it needs a network namespace of its own, which the Makefile gives it")
	}
}
