package archive

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/ssz"
)

// findNodes returns dir if it is a node's data directory, or else those directly in it, as a devnet
// has them.
func (n *Network) findNodes(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	candidates := []string{dir}
	var seen []fs.FileInfo
	for _, entry := range entries {
		// A node's directory may be a link, and two links may lead to one.
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err == nil && info.IsDir() && !slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
			candidates, seen = append(candidates, path), append(seen, info)
		}
	}
	var nodes []string
	for _, candidate := range candidates {
		id, err := store.ReadIdentity(candidate)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if want := n.Validators.GenesisValidatorsRoot; id.GenesisValidatorsRoot != want {
			return nil, fmt.Errorf("data directory %s %w: its genesis validators root is %s, not %s",
				candidate, store.ErrOtherNetwork, id.GenesisValidatorsRoot, want)
		}
		if nodes = append(nodes, candidate); candidate == dir {
			break
		}
	}
	if len(nodes) == 0 {
		return nil, fmt.Errorf("%s is not a data directory and holds none; name files of votes one by one", dir)
	}
	return nodes, nil
}

// readNodes returns the nodes' certificates and the aggregates in their blocks.
//
// If the conflict lies between these nodes, the blocks that all have finalized come before it. They
// are passed over, so that the age of the chain does not matter.
func (n *Network) readNodes(ctx context.Context, dirs []string, bothSides bool) ([]ssz.Aggregate, error) {
	var nodes []*node
	finalizedBy := map[ssz.Root]int{}
	for _, dir := range dirs {
		opened, err := openNode(dir)
		if err != nil {
			return nil, err
		}
		defer opened.store.Close()
		nodes = append(nodes, opened)
		for _, ref := range opened.final {
			finalizedBy[ref.Root]++
		}
	}
	done := map[ssz.Root]bool{}
	for root, count := range finalizedBy {
		done[root] = bothSides && count > 1 && count == len(nodes)
	}
	var aggregates []ssz.Aggregate
	for _, opened := range nodes {
		found, err := n.readNode(ctx, opened, done)
		if err != nil {
			return nil, fmt.Errorf("data directory %s: %w", opened.dir, err)
		}
		aggregates = append(aggregates, found...)
	}
	return aggregates, nil
}

type node struct {
	dir   string
	store *store.Store
	final []store.Ref
}

func openNode(dir string) (*node, error) {
	id, err := store.ReadIdentity(dir)
	if err != nil {
		return nil, err
	}
	db, err := store.Open(dir, id, slog.New(slog.DiscardHandler))
	if errors.Is(err, store.ErrInUse) {
		return nil, fmt.Errorf("data directory %s %w, or named twice; stop the node, or save its certificates from the API", dir, store.ErrInUse)
	} else if err != nil {
		return nil, err
	}
	final, err := db.FinalBlocks(0, math.MaxInt)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", dir, err), db.Close())
	}
	return &node{dir, db, final}, nil
}

// readNode passes over the blocks that are done, and adds its own to them.
func (n *Network) readNode(ctx context.Context, from *node, done map[ssz.Root]bool) ([]ssz.Aggregate, error) {
	certificates, err := from.store.Certificates()
	if err != nil {
		return nil, err
	}
	aggregates := make([]ssz.Aggregate, len(certificates))
	for i, encoded := range certificates {
		if err := aggregates[i].UnmarshalSSZ(encoded); err != nil {
			return nil, fmt.Errorf("damaged certificate: %w", err)
		}
	}
	hot, err := from.store.HotBlocks()
	if err != nil {
		return nil, err
	}
	for _, ref := range slices.Concat(from.final, hot) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if done[ref.Root] {
			continue
		}
		encoded, _, err := from.store.Block(ref.Root)
		if errors.Is(err, store.ErrNotFound) { // an anchor may be known by its header alone
			continue
		} else if err != nil {
			return nil, err
		}
		block, err := n.spec.DecodeBlock(encoded)
		if err != nil {
			return nil, fmt.Errorf("block %s does not decode under this network's config.yaml: %w", ref.Root, err)
		}
		done[ref.Root] = true
		aggregates = append(aggregates, block.Message.Body.Aggregates...)
	}
	return aggregates, nil
}
