package state

import (
	"bytes"
	"fmt"
	"reflect"
)

// maxItemsShown limits the differing items named for one list.
const maxItemsShown = 4

// Diff names the fields and indices in which got differs from want, with both values.
func Diff(want, got *State) []string {
	if want.Version != got.Version {
		return []string{fmt.Sprintf("fork: expected a %s state, got %s", want.Version, got.Version)}
	}
	var lines []string
	theirs := got.fields(got.Version)
	for i, f := range want.fields(want.Version) {
		if f.hash() != theirs[i].hash() {
			for _, line := range f.diff(theirs[i].part) {
				lines = append(lines, f.name+line)
			}
		}
	}
	return lines
}

// diffValues descends into structs, to name the members that differ.
func diffValues(path string, want, got reflect.Value) (lines []string) {
	want, got = reflect.Indirect(want), reflect.Indirect(got)
	switch {
	case want.Kind() == reflect.Struct:
		for i := range want.NumField() {
			name := want.Type().Field(i).Tag.Get("json")
			lines = append(lines, diffValues(path+"."+name, want.Field(i), got.Field(i))...)
		}
	case want.Kind() == reflect.Slice && bytes.Equal(want.Bytes(), got.Bytes()):
	case !reflect.DeepEqual(want.Interface(), got.Interface()):
		lines = append(lines, fmt.Sprintf("%s: expected %v, got %v", path, want, got))
	}
	return lines
}

func (l *List[T]) diff(other part) (lines []string) {
	got := other.(*List[T])
	if l.length != got.length {
		lines = append(lines, fmt.Sprintf(": expected %d items, got %d", l.length, got.length))
	}
	differing := 0
	for i := range uint64(min(l.length, got.length)) {
		if item := diffValues(fmt.Sprintf("[%d]", i), reflect.ValueOf(l.At(i)), reflect.ValueOf(got.At(i))); len(item) > 0 {
			if differing++; differing <= maxItemsShown {
				lines = append(lines, item...)
			}
		}
	}
	if differing > maxItemsShown {
		lines = append(lines, fmt.Sprintf(": %d more items differ", differing-maxItemsShown))
	}
	return lines
}

func (c *SyncCommittee) diff(other part) []string {
	got := other.(*SyncCommittee)
	lines := c.Pubkeys.diff(&got.Pubkeys)
	for i := range lines {
		lines[i] = ".pubkeys" + lines[i]
	}
	return append(lines, diffValues(".aggregate_pubkey", reflect.ValueOf(c.AggregatePubkey), reflect.ValueOf(got.AggregatePubkey))...)
}

func (o object) diff(got part) []string {
	return diffValues("", reflect.ValueOf(o.value), reflect.ValueOf(got.(object).value))
}

func (n integer[T]) diff(got part) []string {
	return diffValues("", reflect.ValueOf(n.value), reflect.ValueOf(got.(integer[T]).value))
}

func (s single[T]) diff(got part) []string {
	return diffValues("", reflect.ValueOf(s.value), reflect.ValueOf(got.(single[T]).value))
}
