// Package schema describes SSZ types as data, and gives values of them on the
// node's own codec. It serves the types that have no Go struct, reads and writes
// value.yaml, and is the second opinion on Majorum's containers.
package schema

import (
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"strconv"
	"strings"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

type kind int

const (
	boolean kind = iota
	unsigned
	byteVector
	byteList
	bitvector
	bitlist
	vector
	list
	container
	union
)

// unlimited is the limit of a progressive list: no encoding is longer.
const unlimited = 1 << 35

// Type is an SSZ type.
type Type struct {
	kind kind
	// size is an integer's bytes, a vector's length or a list's limit.
	size        uint64
	item        *Type
	fields      []field
	progressive bool
}

// field is a container's field or a union's option. Its position is its chunk or its selector.
type field struct {
	name     string
	position uint64
	*Type
}

// parse reads the specification's List[T, N] as the call List(T, N).
func parse(text string) (ast.Expr, error) {
	return parser.ParseExpr(strings.NewReplacer("[", "(", "]", ")").Replace(text))
}

//go:embed *.txt
var files embed.FS

// The definitions are written as Go assignments, so that go/parser reads them.
var definitions = sync.OnceValue(func() map[string]map[string]ast.Expr {
	all := map[string]map[string]ast.Expr{}
	for _, name := range []string{"generic", "electra", "fulu", "majorum"} {
		text, _ := files.ReadFile(name + ".txt")
		parsed, err := parse("func() {\n" + string(text) + "}")
		if err != nil {
			panic(fmt.Sprintf("%s.txt: %v", name, err))
		}
		all[name] = map[string]ast.Expr{}
		for _, statement := range parsed.(*ast.FuncLit).Body.List {
			assignment := statement.(*ast.AssignStmt)
			all[name][word(assignment.Lhs[0])] = assignment.Rhs[0]
		}
	}
	return all
})

// Container returns a container of Electra or a later fork.
func Container(spec *config.Spec, fork ssz.ForkName, name string) (*Type, error) {
	s := &scope{spec: spec}
	for ; fork >= ssz.Electra; fork-- {
		s.files = append(s.files, fork.String())
	}
	t := s.named(name)
	return t, s.err
}

// Generic returns a type of the ssz_generic tests, such as "Vector[uint16, 4]" or "BitsStruct".
func Generic(notation string) (*Type, error) {
	parsed, err := parse(notation)
	if err != nil {
		return nil, err
	}
	s := &scope{files: []string{"generic"}}
	t := s.resolve(parsed)
	return t, s.err
}

// scope resolves names in the first of its files that has them.
type scope struct {
	files []string
	spec  *config.Spec
	err   error
}

func (s *scope) fail(format string, args ...any) *Type {
	s.err = fmt.Errorf(format, args...)
	return &Type{}
}

func word(e ast.Expr) string {
	if identifier, ok := e.(*ast.Ident); ok {
		return identifier.Name
	}
	return ""
}

var basicTypes = map[string]*Type{
	"boolean": {kind: boolean, size: 1}, "bool": {kind: boolean, size: 1}, "byte": {kind: unsigned, size: 1},
	"uint8": {kind: unsigned, size: 1}, "uint16": {kind: unsigned, size: 2}, "uint32": {kind: unsigned, size: 4},
	"uint64": {kind: unsigned, size: 8}, "uint128": {kind: unsigned, size: 16}, "uint256": {kind: unsigned, size: 32},
	"ProgressiveBitlist": {kind: bitlist, size: unlimited, progressive: true},
}

func (s *scope) named(name string) *Type {
	if t := basicTypes[name]; t != nil {
		return t
	}
	for _, file := range s.files {
		if definition := definitions()[file][name]; definition != nil {
			return s.resolve(definition)
		}
	}
	return s.fail("unknown type %s", name)
}

func (s *scope) resolve(e ast.Expr) *Type {
	switch e := e.(type) {
	case *ast.Ident:
		return s.named(e.Name)
	case *ast.CompositeLit:
		return s.composite(word(e.Type), e.Elts)
	case *ast.CallExpr:
		return s.applied(word(e.Fun), e.Args)
	}
	return s.fail("not a type")
}

var sizedKinds = map[string]kind{
	"Vector": vector, "List": list, "ByteVector": byteVector, "ByteList": byteList, "Bitvector": bitvector, "Bitlist": bitlist,
}

func (s *scope) applied(family string, args []ast.Expr) *Type {
	k, sized := sizedKinds[family]
	switch hasItems := k == vector || k == list; {
	case hasItems && len(args) == 2:
		return &Type{kind: k, item: s.resolve(args[0]), size: s.number(args[1])}
	case hasItems || len(args) != 1:
	case sized:
		return &Type{kind: k, size: s.number(args[0])}
	case family == "ProgressiveList":
		return &Type{kind: list, item: s.resolve(args[0]), size: unlimited, progressive: true}
	case family == "Signed":
		return &Type{kind: container, fields: []field{{"message", 0, s.resolve(args[0])}, {"signature", 1, s.named("Signature")}}}
	}
	return s.fail("%s with %d parameters is not a type", family, len(args))
}

func (s *scope) composite(family string, members []ast.Expr) *Type {
	t := &Type{kind: container, progressive: family == "ProgressiveContainer"}
	add := func(name string, member *Type) {
		t.fields = append(t.fields, field{name, t.size, member})
		t.size++
	}
	for _, member := range members {
		switch pair, isPair := member.(*ast.KeyValueExpr); {
		case isPair && family == "CompatibleUnion":
			t.kind, t.fields = union, append(t.fields, field{"", s.number(pair.Key), s.resolve(pair.Value)})
		case isPair:
			add(word(pair.Key), s.resolve(pair.Value))
		case word(member) == "Gap":
			t.size++
		default:
			for _, f := range s.resolve(member).fields {
				add(f.name, f.Type)
			}
		}
	}
	return t
}

func (s *scope) number(e ast.Expr) uint64 {
	var text string
	switch e := e.(type) {
	case *ast.ParenExpr:
		return s.number(e.X)
	case *ast.BinaryExpr:
		x, y := s.number(e.X), s.number(e.Y)
		return map[token.Token]uint64{token.ADD: x + y, token.MUL: x * y, token.QUO: x / max(y, 1)}[e.Op]
	case *ast.BasicLit:
		text = e.Value
	case *ast.Ident:
		if s.spec != nil {
			text, _ = s.spec.Get(e.Name)
		}
	}
	n, err := strconv.ParseUint(text, 10, 41)
	if err != nil {
		s.fail("%s%s is not a length", word(e), text)
	}
	return n
}
