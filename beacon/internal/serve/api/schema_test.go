package api

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

// openAPI checks answers against an OpenAPI 3.1 description, whose schemas are JSON Schema.
type openAPI struct {
	root     *url.URL
	compiler *jsonschema.Compiler
	files    yamlFiles
	// paths matches a request to the description's path.
	paths *http.ServeMux
}

// yamlFiles loads each file once.
type yamlFiles map[string]any

func (files yamlFiles) Load(address string) (any, error) {
	if files[address] != nil {
		return files[address], nil
	}
	text, err := os.ReadFile(strings.TrimPrefix(address, "file://"))
	var document any
	if err == nil {
		err = yaml.Unmarshal(text, &document)
	}
	files[address] = document
	return document, err
}

type longHex struct {
	*regexp.Regexp
	length int
}

func (h longHex) MatchString(text string) bool {
	return len(text) == h.length && h.Regexp.MatchString(text)
}

func loadOpenAPI(t *testing.T, file string) *openAPI {
	absolute, err := filepath.Abs(file)
	check(t, err)
	d := &openAPI{root: &url.URL{Scheme: "file", Path: absolute}, compiler: jsonschema.NewCompiler(), files: yamlFiles{}, paths: http.NewServeMux()}
	d.compiler.UseLoader(d.files)
	d.compiler.UseRegexpEngine(func(pattern string) (jsonschema.Regexp, error) {
		// Go counts repeats up to 1000, and the standard bounds a transaction at 1 GiB.
		var digits int
		if _, err := fmt.Sscanf(pattern, "^0x[a-fA-F0-9]{%d}$", &digits); err == nil && digits > 1000 { // a blob or a cell
			return longHex{regexp.MustCompile("^0x[a-fA-F0-9]*$"), 2 + digits}, nil
		}
		return regexp.Compile(strings.Replace(pattern, "{0,2147483648}", "*", 1))
	})
	// The standard lists the clients that exist, and a new one picks its own code.
	if _, schemas := d.follow(t, "components", "schemas"); schemas["ClientVersionV1"] != nil {
		at, _ := d.follow(t, "components", "schemas", "ClientVersionV1", "properties", "code", "enum")
		_, code := (&openAPI{root: &url.URL{Scheme: "file", Path: at.Path}, files: d.files}).follow(t, "ClientCode")
		code["enum"] = append(code["enum"].([]any), "MJ")
	}
	_, paths := d.follow(t, "paths")
	for path := range paths {
		d.paths.Handle(path, http.NotFoundHandler())
	}
	return d
}

// follow goes down from the root by keys, and through references. It finds nil if a key is missing.
func (d *openAPI) follow(t *testing.T, keys ...string) (at *url.URL, found map[string]any) {
	t.Helper()
	at = d.root.JoinPath()
	for {
		file := *at
		file.Fragment = ""
		document, err := d.files.Load(file.String())
		check(t, err)
		found, _ = document.(map[string]any)
		for _, key := range strings.Split(at.Fragment, "/")[1:] {
			found, _ = found[strings.ReplaceAll(key, "~1", "/")].(map[string]any)
		}
		if ref, refers := found["$ref"].(string); refers && len(keys) > 0 {
			at, err = at.Parse(ref)
			check(t, err)
		} else if len(keys) > 0 {
			at.Fragment, keys = at.Fragment+"/"+strings.ReplaceAll(keys[0], "/", "~1"), keys[1:]
		} else {
			return at, found
		}
	}
}

// violation says how a body departs from the schema below some keys.
func (d *openAPI) violation(t *testing.T, body []byte, keys ...string) error {
	t.Helper()
	at, _ := d.follow(t, keys...)
	schema, err := d.compiler.Compile(at.String())
	check(t, err)
	instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	check(t, err)
	return schema.Validate(instance)
}

// verify checks a JSON answer to one of the description's routes.
func (d *openAPI) verify(t *testing.T, a answer) {
	t.Helper()
	_, path := d.paths.Handler(a.Request)
	if path == "" || a.Header.Get("Content-Type") != jsonType {
		return
	}
	for _, status := range []string{strconv.Itoa(a.StatusCode), "default"} {
		keys := []string{"paths", path, strings.ToLower(a.Request.Method), "responses", status, "content", jsonType, "schema"}
		if _, schema := d.follow(t, keys...); schema != nil {
			if err := d.violation(t, a.body, keys...); err != nil {
				t.Errorf("%s %s: %v", a.Request.Method, a.Request.URL.Path, err)
			}
			return
		}
	}
	if a.StatusCode == http.StatusOK {
		t.Errorf("%s has no schema", path)
	}
}
