package generate

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"

	"github.com/majorum-consensus/majorum/spec-tests/internal/schema"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
	"github.com/majorum-consensus/majorum/ssz"
)

// staticScenarios take their bytes and roots from package schema, and the node's types must agree.
func staticScenarios(preset string) (all []scenario) {
	add := func(name, suite string, number int, filling schema.Filling) {
		layout := vector.Layout{Preset: preset, Fork: "majorum", Runner: "ssz_static", Handler: name, Suite: suite, Title: fmt.Sprintf("case_%d", number)}
		all = append(all, scenario{layout, func(b *builder) {
			if suite == "ssz_random" {
				filling.Source = rand.NewChaCha8(sha256.Sum256([]byte(layout.Dir())))
			}
			value := must(schema.Container(b.spec, ssz.Majorum, name)).Fill(filling)
			b.ssz("serialized", ssz.Encode(value))
			b.yaml("value", value.YAML())
			b.files["roots.yaml"] = fmt.Appendf(nil, "root: '%s'\n", ssz.HashTreeRoot(value))
		}})
	}
	names := []string{"BeaconBlockBody", "BeaconBlock", "SignedBeaconBlock"}
	if preset == "minimal" {
		// The others are the same in both presets, but for the state, whose value.yaml would take megabytes.
		names = append(names, "Checkpoint", "JustifiedCheckpoint", "VoteData", "Vote", "Aggregate", "VoteSlashing", "BeaconState")
	}
	for _, name := range names {
		add(name, "ssz_zero", 0, schema.Filling{})
		add(name, "ssz_max", 0, schema.Filling{Byte: 0xff, MaxItems: 2, MaxBits: 4096})
		for number := range 3 {
			add(name, "ssz_random", number, schema.Filling{MaxItems: 4, MaxBits: 4096})
		}
	}
	return all
}
