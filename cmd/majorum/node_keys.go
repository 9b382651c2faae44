package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/node"
)

// keyFlags say which validators a node runs.
type keyFlags struct{ validators, keystores, passwords []string }

func (f *keyFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.validators, "validators", nil, "run these `indices`, such as 0-21,40, with the keys that the network directory has")
	flags.StringArrayVar(&f.keystores, "keystores", nil, "run the EIP-2335 keystore at this `path`, or all below it; may be repeated")
	flags.StringArrayVar(&f.passwords, "passwords", nil, "`path` of the keystores' password, or of a directory with one for each; once, or once for each --keystores")
}

func (f *keyFlags) load(ctx context.Context, n *network.Network, progress func(done, total int)) (keys []*bls.SecretKey, err error) {
	passwords := f.passwords
	if len(passwords) < 2 {
		passwords = slices.Repeat([]string{strings.Join(passwords, "")}, len(f.keystores))
	} else if len(passwords) != len(f.keystores) {
		return nil, errors.New("give --passwords once, or once for each --keystores")
	}
	for i, path := range f.keystores {
		if path == "" {
			continue
		}
		share, err := node.LoadKeystores(ctx, path, passwords[i], progress)
		if err != nil {
			return nil, err
		}
		keys = append(keys, share...)
	}
	for _, text := range f.validators {
		from, to, isRange := strings.Cut(text, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.ParseUint(strings.TrimSpace(from), 10, 40)
		last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 10, 40)
		if firstErr != nil || lastErr != nil || last < first {
			return nil, fmt.Errorf("--validators %q is neither an index nor a range such as 0-21", text)
		}
		share, err := n.Keys(ctx, first, last-first+1, progress)
		if err != nil {
			return nil, err
		}
		keys = append(keys, share...)
	}
	return keys, nil
}
