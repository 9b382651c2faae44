package main

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

var route = regexp.MustCompile(`^(GET|POST|PUT|DELETE) /\S*$`)

// describeWire finds routes and JSON objects in the source. Most objects have no
// exported type, or none at all, so each is known by its fields and its part of the tree.
func describeWire(packages []listed) (lines []string, err error) {
	compiled := importerOf(packages)
	for _, p := range packages {
		if p.DepOnly || strings.Contains(p.ImportPath, "/harness/") {
			continue
		}
		positions := token.NewFileSet()
		files := make([]*ast.File, len(p.GoFiles))
		for i, name := range p.GoFiles {
			if files[i], err = parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution); err != nil {
				return nil, err
			}
		}
		info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
		if _, err := (&types.Config{Importer: compiled}).Check(p.ImportPath, positions, files, info); err != nil {
			return nil, err
		}
		parts := strings.Split(p.inModule(), "/")
		area := strings.Join(parts[:min(2, len(parts))], "/")
		for _, file := range files {
			ast.Inspect(file, func(node ast.Node) bool {
				expr, _ := node.(ast.Expr)
				text := stringOf(expr, info)
				if fields := jsonFields(expr, info, p.Name == "api"); fields != nil {
					lines = append(lines, "object "+area+" "+strings.Join(slices.Sorted(slices.Values(fields)), " "))
				} else if route.MatchString(text) {
					lines = append(lines, "route "+text)
				}
				return text == "" // a part of a route is none
			})
		}
	}
	return lines, nil
}

// jsonFields returns the tags of a struct. In the HTTP API a literal map is an object too.
func jsonFields(expr ast.Expr, info *types.Info, withMaps bool) (fields []string) {
	switch expr := expr.(type) {
	case *ast.StructType:
		return tags(info.TypeOf(expr))
	case *ast.CompositeLit:
		if _, isMap := expr.Type.(*ast.MapType); isMap && withMaps {
			for _, entry := range expr.Elts {
				if key := stringOf(entry.(*ast.KeyValueExpr).Key, info); key != "" && !strings.Contains(key, " ") {
					fields = append(fields, key)
				}
			}
		}
	}
	return fields
}

// tags has those of embedded structs too, as their JSON does.
func tags(t types.Type) (all []string) {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	fields, _ := t.Underlying().(*types.Struct)
	for i := 0; fields != nil && i < fields.NumFields(); i++ {
		if tag := reflect.StructTag(fields.Tag(i)).Get("json"); tag == "" && fields.Field(i).Embedded() {
			all = append(all, tags(fields.Field(i).Type())...)
		} else if tag != "" && tag != "-" {
			all = append(all, tag)
		}
	}
	return all
}

func stringOf(expr ast.Expr, info *types.Info) string {
	if value := info.Types[expr].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value)
	}
	return ""
}
