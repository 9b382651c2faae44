package network

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/validator/keys"
	"github.com/majorum-consensus/majorum/ssz"
)

// CheckOut returns the error that Write would give for a directory that is not absent or empty, or
// that lies inside one of the sources. It spares a caller the work before the Write.
func CheckOut(dir string, sources ...string) error {
	if dir == "" {
		return errors.New("the output directory has no name")
	}
	for _, source := range sources {
		if inside, err := filepath.Rel(resolve(source), resolve(dir)); source != "" && err == nil && filepath.IsLocal(inside) {
			return fmt.Errorf("%s lies in the source directory %s, which is never changed: choose a directory outside it", dir, source)
		}
	}
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("%w: choose a new or an empty directory", err)
	case slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != "lost+found" && e.Name() != ".DS_Store" }):
		return fmt.Errorf("%s is not empty: choose a new or an empty directory", dir)
	}
	return nil
}

// resolve makes a path absolute and follows its links, as far as it exists.
func resolve(path string) string {
	path, _ = filepath.Abs(path) // Fails only without a working directory, which the first write then reports.
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	if parent := filepath.Dir(path); parent != path && path != "" {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}

// Write creates the network's directory, keys included. dir must be absent or empty. The files
// appear all at once, or not at all.
func (n *Network) Write(dir string) error {
	if err := CheckOut(dir); err != nil {
		return err
	}
	if err := n.write(resolve(dir)); err != nil {
		return fmt.Errorf("write the network to %s: %w", dir, err)
	}
	return nil
}

func (n *Network) write(dir string) error {
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return err
	}
	// The draft lies beside an absent directory, which it becomes. An existing one may be a mount
	// point or a shell's working directory and cannot be replaced, so the files move into it.
	_, absent := os.Stat(dir)
	home := dir
	if absent != nil {
		home = filepath.Dir(dir)
	}
	draft, err := os.MkdirTemp(home, ".majorum-draft-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	if err := n.writeFiles(draft); err != nil {
		return err
	}
	if absent != nil {
		return errors.Join(os.Chmod(draft, 0o755), os.Rename(draft, dir))
	}
	return moveFiles(draft, dir)
}

// moveFiles moves config.yaml last, so that no reader takes a part for the whole.
func moveFiles(from, to string) error {
	entries, err := os.ReadDir(from) // Sorted, and config.yaml is the first name.
	if err != nil {
		return err
	}
	for i, entry := range slices.Backward(entries) {
		if err := os.Rename(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			for _, moved := range entries[i+1:] {
				os.RemoveAll(filepath.Join(to, moved.Name()))
			}
			return err
		}
	}
	return nil
}

func (n *Network) writeFiles(dir string) error {
	settings, err := n.Spec.YAML()
	if err != nil {
		return err
	}
	execution, err := encodeExecution(n.Execution)
	if err != nil {
		return err
	}
	for name, content := range map[string][]byte{
		configFile:                        settings,
		stateFile:                         n.stored.Encode(),
		executionFile:                     execution,
		validatorsRootFile:                []byte(n.stored.GenesisValidatorsRoot.String()),
		"deposit_contract.txt":            []byte(n.Execution.Config.DepositContractAddress.Hex()),
		"deposit_contract_block.txt":      []byte("0"),
		"deposit_contract_block_hash.txt": []byte(n.executionHash.String()),
	} {
		if err := writeDurably(filepath.Join(dir, name), content); err != nil {
			return err
		}
	}
	if n.Paused > 0 {
		if err := WritePaused(dir, n.Paused); err != nil {
			return err
		}
	}
	return errors.Join(n.keys.write(dir), n.writeKeystores(dir))
}

// writeKeystores is for other clients, which can take part only if the network begins with Fulu.
func (n *Network) writeKeystores(dir string) error {
	count := n.KeyCount()
	if n.State.Version == ssz.Majorum || count == 0 || count > maxMnemonicKeys {
		return nil
	}
	secrets, err := n.keys.secretKeys(context.Background(), 0, count, nil)
	if err != nil {
		return err
	}
	return keys.WriteKeystores(filepath.Join(dir, keystoresDir), secrets)
}

func writeDurably(path string, content []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}
