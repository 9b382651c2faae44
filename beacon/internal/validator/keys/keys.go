// Package keys gets validators' secret keys from mnemonics and EIP-2335 keystores.
// No error of this package quotes a mnemonic, a password or a key.
package keys

import (
	"context"
	"os"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

// Progress is told how many keys are ready. It may be nil, and its calls never overlap.
type Progress func(done, total int)

// collect runs load(0) to load(count-1) on several workers and stops at the first error.
func collect(ctx context.Context, count, workers int, progress Progress, load func(i int) (*bls.SecretKey, error)) ([]*bls.SecretKey, error) {
	secrets := make([]*bls.SecretKey, count)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	var mu sync.Mutex
	done := 0
	for i := 0; i < count && running.Err() == nil; i++ {
		group.Go(func() (err error) {
			if secrets[i], err = load(i); err != nil || progress == nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			progress(done, count)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return secrets, nil
}

// writeSecret creates a file that only its owner can read. It never replaces one.
func writeSecret(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if _, err := file.Write(content); err != nil {
		file.Close()
		os.Remove(path)
		return err
	}
	return file.Close()
}
