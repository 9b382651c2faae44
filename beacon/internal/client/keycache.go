package client

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

// cacheKeysFrom is the size of registry whose keys take more than a second to decompress.
const cacheKeysFrom = 1 << 15

// WarmKeys decompresses all public keys, so that no vote waits for that. Many
// keys are kept in a file in dir, which is only ever a hint.
func WarmKeys(ctx context.Context, keys *bls.Registry, dir string, log *slog.Logger) error {
	if keys.Len() < cacheKeysFrom || dir == "" {
		return keys.Warm(ctx, nil, nil)
	}
	path := filepath.Join(dir, "public-keys.cache")
	var cache io.ReaderAt
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		cache = file
	}
	began := time.Now()
	reported := began
	err := keys.Warm(ctx, cache, func(done, total int) {
		if time.Since(reported) > 2*time.Second {
			reported = time.Now()
			log.Info("decompressing public keys", "done", done, "of", total)
		}
	})
	info, missing := os.Stat(path)
	if stale := missing != nil || uint64(info.Size()) < keys.Len()*96; err == nil && stale && time.Since(began) > time.Second/10 {
		if err := writeKeyCache(keys, path); err != nil {
			log.Warn("cannot cache the public keys, so the next start is as slow", "error", err)
		}
	}
	return err
}

func writeKeyCache(keys *bls.Registry, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(keys.WriteCache(file), file.Close())
}
