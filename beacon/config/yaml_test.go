package config

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

const sample = `# A network
PRESET_BASE: 'minimal'
GENESIS_FORK_VERSION: 0x1000003a
FULU_FORK_VERSION: 0x7000003a
FULU_FORK_EPOCH: 256
GLOAS_FORK_VERSION: 0x4d00003a
ELECTRA_FORK_EPOCH: 99999999999999999999999
TERMINAL_TOTAL_DIFFICULTY: 58750000000000000000000
SLOT_DURATION_MS: 2000
GENESIS_DELAY:
BLOB_SCHEDULE:
  - EPOCH: 512
    MAX_BLOBS_PER_BLOCK: 21
  - EPOCH: 300
    MAX_BLOBS_PER_BLOCK: 15
`

func mustParse(t *testing.T, text string) *Spec {
	t.Helper()
	spec, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func checkSame(t *testing.T, what string, want, got *Spec) {
	t.Helper()
	if !slices.Equal(want.Settings(), got.Settings()) || !slices.Equal(want.BlobSchedule, got.BlobSchedule) {
		t.Errorf("%s: the settings differ:\n%v\n%v", what, want.Settings(), got.Settings())
	}
}

// checkSpellings reads a config as editors and other tools save it.
func checkSpellings(t *testing.T, text string) {
	t.Helper()
	want := mustParse(t, text)
	written, err := want.YAML()
	if err != nil {
		t.Fatal(err)
	}
	upper := func(hex string) string { return "0x" + strings.ToUpper(hex[2:]) }
	for name, spelled := range map[string]string{
		"BOM":            "\ufeff" + text,
		"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
		"quoted numbers": regexp.MustCompile(`(?m)^([ -]*\w+): (\d\w*)`).ReplaceAllString(text, `$1: "$2"`),
		"upper-case hex": regexp.MustCompile(`0x[0-9a-fA-F]+`).ReplaceAllStringFunc(text, upper),
		"written again":  string(written),
	} {
		checkSame(t, name, want, mustParse(t, spelled))
	}
}

func TestSample(t *testing.T) {
	spec := mustParse(t, sample)
	for key, want := range map[string]string{
		"SLOTS_PER_EPOCH": "8", "SECONDS_PER_SLOT": "2", "GENESIS_DELAY": "300", "TERMINAL_TOTAL_DIFFICULTY": "58750000000000000000000",
		"ELECTRA_FORK_EPOCH": "18446744073709551615", "DENEB_FORK_EPOCH": "18446744073709551615",
		"MAJORUM_FORK_EPOCH": "0", "MAJORUM_FORK_VERSION": "0x4e00003a", "CONFIRMATION_DEPTH": "8", "GLOAS_FORK_VERSION": "0x4d00003a",
	} {
		if got, _ := spec.Get(key); got != want {
			t.Errorf("%s is %q, want %q", key, got, want)
		}
	}
	for epoch, want := range map[ssz.Epoch]uint64{299: 9, 300: 15, 511: 15, 512: 21} {
		if got := spec.BlobLimitAt(epoch).MaxBlobs; got != want {
			t.Errorf("%d blobs in epoch %d, want %d", got, epoch, want)
		}
	}
	checkSpellings(t, sample)
}

func TestRefusals(t *testing.T) {
	const start = "PRESET_BASE: minimal\n"
	for text, words := range map[string]string{
		"":                                                    "KEY: value",
		"PRESET_BASE: gnosis":                                 "mainnet or minimal",
		start + "FULU_FORK_EPOCH: soon":                       "line 2: FULU_FORK_EPOCH",
		start + "FULU_FORK_EPOCH: -1":                         "whole number",
		start + "FULU_FORK_VERSION: 0x01":                     "8 hex digits",
		start + "SLOTS_PER_EPOCH: 4":                          "preset",
		start + "SLOT_DURATION_MS: 1500":                      "whole number of seconds",
		start + "SECONDS_PER_SLOT: 0":                         "a slot must take",
		start + "CONFIRMATION_DEPTH: 1":                       "CONFIRMATION_DEPTH",
		start + "FINALIZE_BY_SOURCE: perhaps":                 "neither true nor false",
		start + "BLOB_SCHEDULE: [{EPOCH: 1}]":                 "MAX_BLOBS_PER_BLOCK",
		start + "GENESIS_DELAY: [1]":                          "single plain value",
		start + "GENESIS_DELAY: 1\nGENESIS_DELAY: 2":          "given twice",
		start + "SECONDS_PER_SLOT: 2\nSLOT_DURATION_MS: 3000": "make them agree",
		start + "MAJORUM_FORK_VERSION: 0x06000001":            "another fork's",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: error %v, want one with %q", text, err, words)
		}
	}
}

func realNetworks(t *testing.T) string {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no real networks to read")
	}
	return filepath.Join(shared, "real", "networks")
}

// TestRealConfigs compares each value with what a plain reading of its line gives.
func TestRealConfigs(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(realNetworks(t), "*", "config*.yaml"))
	if len(files) == 0 {
		t.Fatal("no configs")
	}
	for _, file := range files {
		t.Run(filepath.Base(filepath.Dir(file))+"/"+filepath.Base(file), func(t *testing.T) {
			raw, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			text := string(raw)
			spec := mustParse(t, text)
			for _, line := range regexp.MustCompile(`(?m)^(\w+): +['"]?([\w-]+)`).FindAllStringSubmatch(text, -1) {
				if got, _ := spec.Get(line[1]); !strings.EqualFold(got, line[2]) {
					t.Errorf("%s is %q, want %q", line[1], got, line[2])
				}
			}
			if !strings.Contains(text, "\nFULU_FORK_EPOCH") && spec.FULU_FORK_EPOCH != Never {
				t.Errorf("Fulu is scheduled for epoch %d", spec.FULU_FORK_EPOCH)
			}
			if want := len(regexp.MustCompile(`(?m)^ *- EPOCH`).FindAllString(text, -1)); len(spec.BlobSchedule) != want {
				t.Errorf("%d entries in the blob schedule, want %d", len(spec.BlobSchedule), want)
			}
			checkSpellings(t, text)
		})
	}
}

func TestGenesisForkDigests(t *testing.T) {
	for network, c := range map[string]struct{ validatorsRoot, digest string }{
		"mainnet": {"0x4b363db94e286120d76eb905340fdd4e54bfe9f06bf33ff6cf5ad27f511bfe95", "0xb5303f2a"},
		"sepolia": {"0xd8ea171f3c94aea21ebc42a1ed61052acf3f9209c00e4efbaaddac09ed9b8078", "0xa8fee8ee"},
	} {
		spec, err := Load(filepath.Join(realNetworks(t), network, "config.teku.yaml"))
		var root ssz.Root
		if err != nil || root.UnmarshalText([]byte(c.validatorsRoot)) != nil {
			t.Fatal(err)
		}
		spec.MajorumForkEpoch = Never
		if got := spec.ForkDigest(root, 0).String(); got != c.digest {
			t.Errorf("%s: %s, want %s", network, got, c.digest)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add("PRESET_BASE: mainnet\nFINALIZE_BY_SOURCE: true\nOTHER: {a: [1, 2]}\nCONFIG_NAME: 'a b'\n")
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := Parse([]byte(text))
		if err != nil {
			return
		}
		written, err := spec.YAML()
		if err != nil {
			t.Fatal(err)
		}
		checkSame(t, "written again", spec, mustParse(t, string(written)))
	})
}
