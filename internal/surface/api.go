package main

import (
	"fmt"
	"go/token"
	"go/types"
	"iter"
	"reflect"
	"strings"
)

// api collects the exported Go API.
type api struct {
	module string
	// names has the name by which users know a type that lives in an internal package.
	names map[*types.TypeName]string
	lines []string
}

func describeAPI(packages []listed) ([]string, error) {
	compiled := importerOf(packages)
	a := &api{names: map[*types.TypeName]string{}}
	var exported []types.Object
	for _, p := range packages {
		if !p.isPublic() {
			continue
		}
		pkg, err := compiled.Import(p.ImportPath)
		if err != nil {
			return nil, err
		}
		a.module = p.Module.Path + "/"
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				exported = append(exported, pkg.Scope().Lookup(name))
			}
		}
	}
	for _, object := range exported {
		_, isType := object.(*types.TypeName)
		if named, ok := types.Unalias(object.Type()).(*types.Named); ok && isType && named.Obj().Pkg() != nil && isInternal(named.Obj().Pkg().Path()) {
			a.names[named.Obj()] = a.nameOf(object)
		}
	}
	for _, object := range exported {
		a.describe(object)
	}
	return a.lines, nil
}

func (a *api) add(words ...string) { a.lines = append(a.lines, strings.Join(words, " ")) }

func (a *api) nameOf(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return strings.TrimPrefix(object.Pkg().Path(), a.module) + "." + object.Name()
}

func (a *api) describe(object types.Object) {
	name, spelled := a.nameOf(object), a.spell(object.Type())
	switch object := object.(type) {
	case *types.Const:
		a.add("const", name, spelled, "=", object.Val().ExactString())
	case *types.Var:
		a.add("var", name, spelled)
	case *types.Func:
		a.add("func", name+strings.TrimPrefix(spelled, "func"))
	default:
		if spelled != name {
			a.add("type", name, "=", spelled)
		} else {
			a.describeType(name, types.Unalias(object.Type()))
		}
	}
}

func (a *api) describeType(name string, t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); !ok {
		a.add("type", name, a.spell(t.Underlying()))
	} else {
		if a.add("type", name, "struct"); types.Comparable(t) {
			a.add("type", name, "is comparable")
		}
		for i := range fields.NumFields() {
			if field := fields.Field(i); field.Exported() {
				a.add("field", name+"."+field.Name(), a.spell(field.Type()))
				if tag := reflect.StructTag(fields.Tag(i)).Get("json"); tag != "" {
					a.add("json", name+"."+field.Name(), tag)
				}
			}
		}
	}
	for receiver, t := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				a.add("method", receiver+"."+method.Obj().Name()+strings.TrimPrefix(a.spell(method.Type()), "func"))
			}
		}
	}
}

// spell writes a type without what may change freely: aliases, and the names of parameters.
func (a *api) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		name, moved := a.names[t.Obj()]
		if !moved {
			name = a.nameOf(t.Obj())
		}
		if t.TypeArgs().Len() > 0 {
			name += "[" + join(t.TypeArgs().Types(), a.spell) + "]"
		}
		return name
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(t.Elem()))
	case *types.Map:
		return "map[" + a.spell(t.Key()) + "]" + a.spell(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + a.spell(t.Elem())
	case *types.Tuple:
		return "(" + join(t.Variables(), func(v *types.Var) string { return a.spell(v.Type()) }) + ")"
	case *types.Signature:
		return a.spellSignature(t)
	case *types.Interface:
		if t.IsMethodSet() { // on one line, as a new method breaks whoever implements it
			return "interface{" + join(t.Methods(), func(m *types.Func) string { return m.Name() + " " + a.spell(m.Type()) }) + "}"
		}
	}
	return strings.ReplaceAll(t.String(), a.module, "")
}

func (a *api) spellSignature(s *types.Signature) string {
	text := "func"
	if s.TypeParams().Len() > 0 {
		text += "[" + join(s.TypeParams().TypeParams(), func(p *types.TypeParam) string { return p.String() + " " + a.spell(p.Constraint()) }) + "]"
	}
	if text += a.spell(s.Params()); s.Variadic() {
		text = strings.TrimSuffix(text, ")") + "...)"
	}
	if s.Results().Len() > 0 {
		text += " " + a.spell(s.Results())
	}
	return text
}

func join[T any](items iter.Seq[T], spell func(T) string) string {
	var spelled []string
	for item := range items {
		spelled = append(spelled, spell(item))
	}
	return strings.Join(spelled, ", ")
}
