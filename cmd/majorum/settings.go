package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/internal/textfile"
)

// aliases are what Lighthouse, Prysm, Teku, Nimbus and Lodestar call our flags.
var aliases = map[string]string{
	"testnet-dir": "network",
	"data-dir":    "datadir", "data-path": "datadir",
	"config-file": "config",
	"ee-endpoint": "execution-endpoint", "el": "execution-endpoint",
	"jwt-secret": "execution-jwt", "ee-jwt-secret-file": "execution-jwt",
	"port": "p2p-port", "p2p-tcp-port": "p2p-port", "tcp-port": "p2p-port",
	"p2p-interface": "listen-address",
	"peers":         "peer", "libp2p-addresses": "peer", "p2p-static-peers": "peer", "direct-peer": "peer",
	"boot-nodes": "bootnodes", "bootstrap-node": "bootnodes", "p2p-discovery-bootnodes": "bootnodes",
	"target-peers": "max-peers", "p2p-max-peers": "max-peers",
	"validators-dir": "keystores", "secrets-dir": "passwords",
	"beacon-nodes": "beacon-node", "beacon-node-api-endpoint": "beacon-node", "enable-doppelganger-protection": "doppelganger",
	"validators-graffiti": "graffiti",
	"debug-level":         "log-level", "verbosity": "log-level",
	"rest-port": "http-port", "rest-api-port": "http-port", "rest-address": "http-address", "http-host": "http-address",
}

func otherClientsNames(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	return pflag.NormalizedName(cmp.Or(aliases[name], name))
}

// applySettings gives the flags that are not on the command line their values
// from the environment, and then from the config file.
func applySettings(flags *pflag.FlagSet, paths expander) (err error) {
	variable := func(flag string) string { return "MAJORUM_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_")) }
	for alias, name := range aliases {
		// Kubernetes sets MAJORUM_PORT for a service of our name, so an alias cannot count here.
		if os.Getenv(variable(alias)) != "" && flags.Lookup(name) != nil {
			fmt.Fprintf(paths.warnings, "majorum: %s is not read; set %s\n", variable(alias), variable(name))
		}
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		name := variable(flag.Name)
		if value := os.Getenv(name); value != "" && !flag.Changed {
			if refused := flags.Set(flag.Name, value); refused != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", name, refused))
			}
		}
	})
	file := flags.Lookup("config")
	if err = errors.Join(err, paths.expandFlag(file)); err != nil || file.Value.String() == "" {
		return err
	}
	text, err := os.ReadFile(file.Value.String())
	if err != nil {
		return err
	}
	if err := applyFile(flags, text); err != nil {
		return fmt.Errorf("%s: %w", file.Value, err)
	}
	return nil
}

func applyFile(flags *pflag.FlagSet, text []byte) error {
	settings, err := textfile.YAML(text)
	if err != nil || settings.IsZero() {
		return err
	}
	if settings.Kind != yaml.MappingNode {
		return fmt.Errorf(`line %d: expected lines such as "p2p-port: 9001", with a space after the colon`, settings.Line)
	}
	inFile := map[*pflag.Flag]bool{}
	for i := 0; i < len(settings.Content); i += 2 {
		key, value := settings.Content[i], settings.Content[i+1]
		flag := flags.Lookup(strings.ToLower(strings.ReplaceAll(key.Value, "_", "-")))
		if flag == nil || flag.Name == "config" {
			return fmt.Errorf("line %d: there is no setting %q; the command's --help lists them", key.Line, key.Value)
		} else if inFile[flag] {
			return fmt.Errorf("line %d: %s is set twice", key.Line, flag.Name)
		} else if value.Value == "~" && value.Tag == "!!null" && flag.Name == "datadir" {
			return fmt.Errorf(`line %d: datadir: YAML reads a lone ~ as nothing; write "~" in quotes, or leave the line out`, key.Line)
		} else if inFile[flag] = true; flag.Changed || value.Tag == "!!null" {
			continue
		}
		values := []*yaml.Node{value}
		if _, isList := flag.Value.(pflag.SliceValue); isList && value.Kind == yaml.SequenceNode {
			values = value.Content
		}
		for _, one := range values {
			if one.Kind != yaml.ScalarNode {
				return fmt.Errorf("line %d: %s takes a single value", one.Line, flag.Name)
			}
			if one.Style == 0 { // YAML itself trims plain spaces only
				one.Value = strings.TrimSpace(one.Value)
			}
			if err := flags.Set(flag.Name, one.Value); err != nil {
				return fmt.Errorf("line %d: %w", one.Line, err)
			}
		}
	}
	return nil
}
