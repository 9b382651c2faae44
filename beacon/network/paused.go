package network

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/internal/atomicfile"
	"github.com/majorum-consensus/majorum/internal/textfile"
)

const pausedFile = "paused.txt"

// WritePaused records in the network's directory what Load then gives as Paused.
func WritePaused(dir string, total time.Duration) error {
	return atomicfile.Write(filepath.Join(dir, pausedFile), fmt.Appendln(nil, total), 0o644)
}

func (n *Network) readPaused() error {
	text, err := textfile.Read(n.path(pausedFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if n.Paused, err = time.ParseDuration(strings.TrimSpace(string(text))); err != nil || n.Paused < 0 {
		return fmt.Errorf("%s: expected a length of time such as 20h3m; a devnet writes the file again if you remove it", n.path(pausedFile))
	}
	return nil
}
