package main

import (
	"fmt"
	"testing"
)

func TestFlagsWinOverTheEnvironmentAndThatOverTheFile(t *testing.T) {
	file := writeFile(t, "\ufeffgraffiti: file\r\nmax_peers: 3\r\nport: \"9003\"\r\npeer: [a, b]\r\nvalidators: 0-3\r\nkeystores:\r\n")
	t.Setenv("MAJORUM_GRAFFITI", "environment")
	t.Setenv("MAJORUM_MAX_PEERS", "2")
	flags := nodeCommand().Flags()
	must(t, flags.Parse([]string{"--graffiti", "flag", "--jwt-secret", "jwt.hex", "--config", file}))
	must(t, applySettings(flags, expander{t.Output()}))
	for name, want := range map[string]string{
		"graffiti": "flag", "max-peers": "2", "p2p-port": "9003", "peer": "[a,b]", "validators": "[0-3]", "execution-jwt": "jwt.hex", "keystores": "[]",
	} {
		if got := fmt.Sprint(flags.Lookup(name).Value); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func FuzzConfigFile(f *testing.F) {
	f.Add("p2p-port: 1\npeer: [a]\n")
	f.Add("a: &x [*x]\n")
	f.Fuzz(func(t *testing.T, text string) {
		flags := nodeCommand().Flags()
		must(t, flags.Set("graffiti", "flag"))
		if _ = applyFile(flags, []byte(text)); flags.Lookup("graffiti").Value.String() != "flag" {
			t.Error("the file has overridden a flag")
		}
	})
}
