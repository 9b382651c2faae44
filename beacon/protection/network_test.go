package protection

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadNetworkOfRealDirectories(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no real networks to read")
	}
	networks := filepath.Join(shared, "real", "networks")
	for name, want := range map[string]struct {
		root  string
		slots uint64
	}{"kurtosis-minimal": {"0xd61ea484", 8}, "hoodi": {"0x212f13fc", 32}} {
		got, err := ReadNetwork(filepath.Join(networks, name))
		if err != nil || !strings.HasPrefix(got.GenesisValidatorsRoot.String(), want.root) || got.SlotsPerEpoch != want.slots {
			t.Errorf("%s: %+v, error %v", name, got, err)
		}
	}
	if _, err := ReadNetwork(filepath.Join(networks, "mainnet")); err == nil || !strings.Contains(err.Error(), "genesis_validators_root.txt") {
		t.Errorf("a directory without the root: error %v", err)
	}
}
