// Package strictyaml reads YAML into a struct, and refuses what the YAML library
// would let pass: unknown keys, empty values and fractions for whole numbers.
package strictyaml

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/xrash/smetrics"
	"go.yaml.in/yaml/v3"
)

// Lines holds the line of each value by its path, such as "groups.0.name".
type Lines map[string]int

// Of returns the line of a value or, if it was left out, of what encloses it.
func (l Lines) Of(path string) int {
	for l[path] == 0 && path != "" {
		path = path[:max(0, strings.LastIndex(path, "."))]
	}
	return l[path]
}

// Decode fills the struct that into points to, by its yaml tags. A field that
// also has the tag empty:"ok" may be given without a value.
func Decode[T any](text []byte, into *T) (Lines, error) {
	text, err := tidy(text)
	if err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, next yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty")
	} else if at := bytes.Index(text, []byte("\n\t")); err != nil && at >= 0 {
		return nil, fmt.Errorf("%w; line %d is indented with a tab, where YAML needs spaces", err, 2+bytes.Count(text[:at], []byte("\n")))
	} else if err != nil {
		return nil, err
	}
	if err := decoder.Decode(&next); err == nil {
		return nil, fmt.Errorf("line %d: a second YAML document begins; a file holds one", next.Line)
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	lines := Lines{}
	return lines, lines.decode(document.Content[0], reflect.ValueOf(into).Elem(), "", "the file")
}

func (l Lines) decode(node *yaml.Node, into reflect.Value, path, name string) error {
	l[path] = node.Line
	want, shape := yaml.ScalarNode, "a single value"
	switch into.Kind() {
	case reflect.Struct:
		want, shape = yaml.MappingNode, "keys with values, as in `key: value`"
	case reflect.Slice:
		want, shape = yaml.SequenceNode, "a list"
	}
	switch {
	case node.Kind == yaml.AliasNode:
		return fmt.Errorf("line %d: write the value out in place of the alias *%s", node.Line, node.Value)
	case node.Kind != want || node.ShortTag() == "!!null":
		return fmt.Errorf("line %d: %s needs %s", node.Line, name, shape)
	case want == yaml.MappingNode:
		return l.decodeFields(node, into, path)
	case want == yaml.SequenceNode:
		into.Set(reflect.MakeSlice(into.Type(), len(node.Content), len(node.Content)))
		for i, item := range node.Content {
			if err := l.decode(item, into.Index(i), path+"."+strconv.Itoa(i), "an item of "+name); err != nil {
				return err
			}
		}
	default:
		if err := parse(into, name, node.Value); err != nil {
			return fmt.Errorf("line %d: %w", node.Line, err)
		}
	}
	return nil
}

func (l Lines) decodeFields(node *yaml.Node, into reflect.Value, path string) error {
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		value, tag, err := field(into, key.Value)
		if err != nil {
			return fmt.Errorf("line %d: %w", key.Line, err)
		}
		inner := strings.TrimPrefix(path+"."+key.Value, ".")
		if first := l[inner]; first != 0 {
			return fmt.Errorf("line %d: %s is already set in line %d", key.Line, key.Value, first)
		}
		if pair[1].ShortTag() == "!!null" && tag.Get("empty") == "ok" {
			l[inner] = key.Line
		} else if err := l.decode(pair[1], value, inner, key.Value); err != nil {
			return err
		}
	}
	return nil
}

func field(of reflect.Value, key string, otherKeys ...string) (reflect.Value, reflect.StructTag, error) {
	keys := slices.Clone(otherKeys)
	for i := range of.NumField() {
		if name, _, _ := strings.Cut(of.Type().Field(i).Tag.Get("yaml"), ","); name != "-" {
			if name == key {
				return of.Field(i), of.Type().Field(i).Tag, nil
			}
			keys = append(keys, name)
		}
	}
	return reflect.Value{}, "", Unknown("key", key, keys)
}

// Set parses text into one field. otherKeys are keys that the caller handles,
// to suggest for a misspelt one.
func Set[T any](into *T, key, text string, otherKeys ...string) error {
	value, _, err := field(reflect.ValueOf(into).Elem(), key, otherKeys...)
	if err != nil {
		return err
	}
	return parse(value, key, text)
}

func parse(into reflect.Value, name, text string) error {
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return parse(into.Elem(), name, text)
	case reflect.String:
		into.SetString(text)
	case reflect.Bool:
		value, known := map[string]bool{"true": true, "yes": true, "false": false, "no": false}[strings.ToLower(text)]
		if !known {
			return fmt.Errorf("%s must be true or false, not %q", name, text)
		}
		into.SetBool(value)
	case reflect.Int:
		value, err := strconv.Atoi(text)
		if err != nil {
			return fmt.Errorf("%s must be a whole number, not %q", name, text)
		}
		into.SetInt(int64(value))
	case reflect.Float64:
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(value) {
			return fmt.Errorf("%s must be a number such as 0.5, not %q", name, text)
		}
		into.SetFloat(value)
	default:
		return fmt.Errorf("%s is a list, which only a file can set", name)
	}
	return nil
}

// Unknown is the error for a name that is none of the valid ones, of which
// there is at least one.
func Unknown(kind, name string, valid []string) error {
	distance := func(other string) int { return smetrics.WagnerFischer(strings.ToLower(name), other, 1, 1, 2) }
	nearest := slices.MinFunc(valid, func(a, b string) int { return distance(a) - distance(b) })
	return fmt.Errorf("unknown %s %q; the nearest valid one is %q", kind, name, nearest)
}
