package main

import (
	"bytes"
	"encoding/json"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// listed is what `go list` says of a package.
type listed struct {
	ImportPath, Name, Dir, Export string
	GoFiles                       []string
	Module                        struct{ Path string }
	// DepOnly is set for a package of another module.
	DepOnly bool
}

// list compiles the module, and returns its packages and all that they import.
func list(dir string) (packages []listed, err error) {
	cmd := exec.Command("go", "list", "-export", "-deps", "-json=ImportPath,Name,Dir,Export,GoFiles,Module,DepOnly", "./...")
	cmd.Dir = dir
	out, err := output(cmd)
	for in := json.NewDecoder(bytes.NewReader(out)); err == nil && in.More(); {
		packages = append(packages, listed{})
		err = in.Decode(&packages[len(packages)-1])
	}
	return packages, err
}

// importerOf reads the types of listed packages from what the compiler has written.
func importerOf(packages []listed) types.Importer {
	exports := map[string]string{}
	for _, p := range packages {
		exports[p.ImportPath] = p.Export
	}
	return importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
}

func (p listed) inModule() string { return strings.TrimPrefix(p.ImportPath, p.Module.Path+"/") }

func (p listed) isPublic() bool {
	return !p.DepOnly && p.Name != "main" && p.Export != "" && !isInternal(p.ImportPath)
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }
