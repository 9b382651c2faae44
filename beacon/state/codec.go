package state

import (
	"fmt"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

const offsetSize = 4

// Root returns the hash tree root.
func (s *State) Root() ssz.Root {
	// The fields of later forks are hashed too, as that is what makes them shareable.
	all := s.fields(ssz.Majorum)
	roots := make([]chunk, len(all))
	for i, f := range all {
		roots[i] = f.hash()
	}
	if s.Version < ssz.Majorum {
		roots = roots[:len(s.fields(s.Version))]
	}
	return merkleize(roots, 0, heightFor(uint64(len(roots))))
}

func fixedSize(fields []field) (size int) {
	for _, f := range fields {
		if f.fixed() {
			size += f.size()
		} else {
			size += offsetSize
		}
	}
	return size
}

// Encode returns the state as SSZ.
func (s *State) Encode() []byte {
	fields := s.fields(s.Version)
	at, tail := 0, fixedSize(fields)
	out := make([]byte, s.Size())
	for _, f := range fields {
		if f.fixed() {
			f.encode(out[at:])
			at += f.size()
		} else {
			le.PutUint32(out[at:], uint32(tail))
			f.encode(out[tail:])
			at, tail = at+offsetSize, tail+f.size()
		}
	}
	return out
}

func unknownVersion(spec *config.Spec, version ssz.Version) error {
	for _, setting := range spec.Settings() {
		if name, isFork := strings.CutSuffix(setting.Key, "_FORK_VERSION"); isFork && strings.EqualFold(setting.Value, version.String()) {
			return fmt.Errorf("it is a state of the %s fork, and majorum runs no later fork than Fulu", name)
		}
	}
	return fmt.Errorf("the state's fork version %s is none of phase0 to majorum in the config; is it of another network or a later fork?", version)
}

// Decode reads and checks a state of the fork that its own fork version names.
func Decode(spec *config.Spec, encoded []byte) (*State, error) {
	const versionAt = 8 + 32 + 8 + 4 // after genesis_time, genesis_validators_root, slot and previous_version
	if len(encoded) < versionAt+4 {
		return nil, fmt.Errorf("%w: %d bytes are too few for a state; is it cut off?", ssz.ErrMalformed, len(encoded))
	}
	version := ssz.Version(encoded[versionAt:])
	fork, known := spec.ForkOf(version)
	if !known {
		return nil, unknownVersion(spec, version)
	}
	s, err := DecodeAs(spec, fork, encoded)
	if err != nil {
		return nil, err
	}
	if err := s.Check(); err != nil {
		return nil, err
	}
	return s, nil
}

// DecodeAs reads a state of the given fork, and checks only that it is SSZ.
func DecodeAs(spec *config.Spec, fork ssz.ForkName, encoded []byte) (*State, error) {
	if fork < ssz.Deneb {
		return nil, fmt.Errorf("a %s state is too old; deneb is the oldest that can be read", fork)
	}
	s := New(spec, fork, nil)
	if err := decodeFields(s.fields(fork), encoded); err != nil {
		return nil, fmt.Errorf("%w: not a %s state of the %s preset (is it cut off, or of the other preset?): %w",
			ssz.ErrMalformed, fork, spec.PRESET_BASE, err)
	}
	s.resetCaches()
	return s, nil
}

func decodeFields(fields []field, encoded []byte) error {
	head := fixedSize(fields)
	if len(encoded) < head {
		return fmt.Errorf("%d bytes, where the fixed part alone has %d", len(encoded), head)
	}
	var variable []field
	var offsets []int
	rest := encoded
	for _, f := range fields {
		if !f.fixed() {
			variable, offsets, rest = append(variable, f), append(offsets, int(le.Uint32(rest))), rest[offsetSize:]
			continue
		}
		if len(offsets) > 0 && offsets[0] != head {
			return fmt.Errorf("the lists start at byte %d, not %d", offsets[0], head)
		}
		size := f.size()
		if err := f.decode(rest[:size]); err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		rest = rest[size:]
	}
	offsets = append(offsets, len(encoded))
	for i, f := range variable {
		start, end := offsets[i], offsets[i+1]
		if start > end || end > len(encoded) {
			return fmt.Errorf("%s: bytes %d to %d of %d", f.name, start, end, len(encoded))
		}
		if err := f.decode(encoded[start:end]); err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	return nil
}
