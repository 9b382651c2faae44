package runner

import (
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/golang/snappy"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/spec-tests/internal/schema"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
	"github.com/majorum-consensus/majorum/ssz"
)

type files = map[string][]byte

func caseAt(dir string, content files) *vector.Case {
	p := strings.Split(dir, "/")
	return vector.InMemory(vector.Layout{Preset: p[0], Fork: p[1], Runner: p[2], Handler: p[3], Suite: p[4], Title: p[5]}, content)
}

func stateFile(edit func(*state.State)) []byte {
	st := state.New(config.Minimal(), ssz.Fulu, make([]ssz.Validator, 4))
	edit(st)
	return snappy.Encode(nil, st.Encode())
}

func TestFailuresNameTheirCause(t *testing.T) {
	pre := stateFile(func(st *state.State) { st.Slashings.Set(1, 5) })
	good := files{"pre.ssz_snappy": pre, "post.ssz_snappy": stateFile(func(*state.State) {})}
	const dir = "minimal/fulu/epoch_processing/slashings_reset/suite/case"
	if err := Run(caseAt(dir, good)); err != nil {
		t.Fatal(err)
	}
	for words, changed := range map[string]files{
		"balances[2]: expected 7, got 0":      {"post.ssz_snappy": stateFile(func(st *state.State) { st.Balances.Set(2, 7) })},
		"post.ssz_snappy is missing":          {"post.ssz_snappy": nil},
		"pre.ssz_snappy: the file is missing": {"pre.ssz_snappy": nil},
		// A damaged input must not pass for the refusal that the case expects.
		"pre.ssz_snappy: snappy: corrupt":   {"pre.ssz_snappy": pre[:len(pre)/2], "post.ssz_snappy": nil},
		"pre.ssz_snappy: a Git LFS pointer": {"pre.ssz_snappy": []byte("version https://git-lfs.github.com/spec/v1\n"), "post.ssz_snappy": nil},
		"above the limit":                   {"pre.ssz_snappy": {0xff, 0xff, 0xff, 0xff, 0x07}},
		"meta.yaml: ":                       {"meta.yaml": []byte("{bls_setting: ")},
	} {
		content := maps.Clone(good)
		maps.Copy(content, changed)
		maps.DeleteFunc(content, func(_ string, data []byte) bool { return data == nil })
		if err := Run(caseAt(dir, content)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("error %v, want one with %q", err, words)
		}
	}
}

func TestAPanicIsNoRefusal(t *testing.T) {
	c := caseAt("minimal/fulu/sanity/slots/suite/case", files{"pre.ssz_snappy": stateFile(func(*state.State) {})})
	err := guarded(func(c *vector.Case) error {
		return (&forkCase{Case: c, spec: config.Minimal()}).change(ssz.Fulu, func(*state.State) error { panic("out of range") })
	}, c)
	if err == nil || !strings.HasPrefix(err.Error(), "panic: out of range") {
		t.Errorf("error %v", err)
	}
}

func TestSkipReasons(t *testing.T) {
	for dir, want := range map[string]Skip{
		"minimal/deneb/operations/deposit/suite/case":    "the fork deneb is not implemented",
		"mainnet/gloas/ssz_static/Fork/suite/case":       "the fork gloas is not implemented",
		"general/deneb/kzg/compute_challenge/suite/case": "the handler kzg/compute_challenge is not implemented",
		"minimal/fulu/transition/core/suite/case":        "the runner transition is not implemented for fulu",
		"minimal/fulu/operations/new/suite/case":         "the handler operations/new is not implemented",
	} {
		if err := Run(caseAt(dir, nil)); !errors.Is(err, want) {
			t.Errorf("%s: %v, want %q", dir, err, want)
		}
	}
}

// TestNodeTypesAgreeWithTheSchema covers the presets and lengths that the vectors at hand may lack.
func TestNodeTypesAgreeWithTheSchema(t *testing.T) {
	for _, spec := range []*config.Spec{config.Minimal(), config.Mainnet()} {
		for fork := ssz.Electra; fork <= ssz.Majorum; fork++ {
			for name, node := range nodeTypes {
				described, err := schema.Container(spec, fork, name)
				if err != nil && fork < ssz.Majorum {
					continue
				} else if err != nil {
					t.Fatal(err)
				}
				for _, filling := range []schema.Filling{{Byte: 0xff, MaxItems: 17, MaxBits: 1 << 17}, {Source: rand.NewChaCha8([32]byte{}), MaxItems: 5, MaxBits: 600}} {
					value := described.Fill(filling)
					if again, root, err := node(spec, fork, ssz.Encode(value)); err != nil || root != ssz.HashTreeRoot(value) || string(again) != string(ssz.Encode(value)) {
						t.Errorf("%s %s %s: they disagree, error %v", spec.PRESET_BASE, fork, name, err)
					}
				}
			}
		}
	}
}

func sampleTrace(t testing.TB) string {
	text, err := os.ReadFile("../../traces/named/three_slot_finality.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAWrongTraceNamesStepAndValues(t *testing.T) {
	for _, c := range [][3]string{
		{`"head": "b1"`, `"head": "b9"`, "step 3: vote phase of slot 1: head: expected b9, got b1"},
		{`"frozen_justified": ["genesis", 1]`, `"frozen_justified": ["genesis", 2]`, "frozen_justified: expected [genesis, 2], got [genesis, 1]"},
		{`"double_vote": []`, `"double_vote": [1]`, "offenders.double_vote: expected [1], got []"},
		{`"available"`, `"confirmable"`, `"confirmable" is nothing that this phase gives`},
		{`"validators": [`, `"validators": [4000000000, `, "validator 4000000000 votes"},
	} {
		if err := runTrace([]byte(strings.Replace(sampleTrace(t), c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("error %v, want one with %q", err, c[2])
		}
	}
}

// FuzzCase calls the runners of one-file cases unguarded: any verdict will do, but the same one twice and no panic.
func FuzzCase(f *testing.F) {
	f.Add([]byte(sampleTrace(f)))
	f.Add([]byte(`{"input": {"pubkeys": [], "message": "0x` + strings.Repeat("ab", 32) + `", "signature": "0xc0"}, "output": false}`))
	f.Add([]byte("input: ['0xc0']\noutput: null\n"))
	handlers := slices.Sorted(maps.Keys(blsOperations))
	f.Fuzz(func(t *testing.T, text []byte) {
		if first := runTrace(text); (first == nil) != (runTrace(text) == nil) {
			t.Fatal("two verdicts on a trace")
		}
		handler := handlers[len(text)%len(handlers)]
		if first := runBLS(handler, text); (first == nil) != (runBLS(handler, text) == nil) {
			t.Fatalf("two verdicts of %s", handler)
		}
	})
}
