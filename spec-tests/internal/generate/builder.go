package generate

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/golang/snappy"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// builder collects the files of a case. Its methods panic on an error, which ends the scenario and is reported.
type builder struct {
	vector.Layout
	spec  *config.Spec
	files map[string][]byte
	meta  meta
}

type meta struct {
	BLSSetting  int    `yaml:"bls_setting,omitempty"`
	Fork        string `yaml:"fork,omitempty"`
	PostFork    string `yaml:"post_fork,omitempty"`
	ForkEpoch   uint64 `yaml:"fork_epoch,omitempty"`
	ForkBlock   *int   `yaml:"fork_block,omitempty"`
	BlocksCount int    `yaml:"blocks_count,omitempty"`
	Refusal     string `yaml:"majorum_error,omitempty"`
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func require[T comparable](what string, want, got T) {
	if want != got {
		panic(fmt.Errorf("%s: expected %v, got %v", what, want, got))
	}
}

func (b *builder) ssz(name string, encoded []byte) {
	b.files[name+".ssz_snappy"] = snappy.Encode(nil, encoded)
}

func (b *builder) yaml(name string, value any) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	check(encoder.Encode(value))
	b.files[name+".yaml"] = bareRoot.ReplaceAll(text.Bytes(), []byte(": '$1'"))
}

// bareRoot needs quotes, or a YAML reader takes it for a number.
var bareRoot = regexp.MustCompile(`(?m): (0x[0-9a-f]{64})$`)

// set changes a setting, which gives the case a config.yaml. Call it before making a chain.
func (b *builder) set(key, value string) *builder {
	check(b.spec.Set(key, value))
	b.files["config.yaml"] = must(b.spec.YAML())
	return b
}
