package testchain

import (
	"bytes"
	"io"
	"runtime/pprof"
	"testing"
	"time"
)

// Stop closes an embedded geth once no payload is being filled. geth has no way to wait for that,
// and a build that outlives its database has a data race in recording why it failed.
func Stop(t testing.TB, geth io.Closer) {
	t.Helper()
	for building() {
		time.Sleep(time.Millisecond)
	}
	if err := geth.Close(); err != nil {
		t.Error(err)
	}
}

func building() bool {
	var stacks bytes.Buffer
	_ = pprof.Lookup("goroutine").WriteTo(&stacks, 1) // A buffer does not fail.
	return bytes.Contains(stacks.Bytes(), []byte("miner.(*Miner).runBuildIteration"))
}
