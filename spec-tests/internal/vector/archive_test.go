package vector

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"slices"
	"strings"
	"testing"
)

const suite = "tests/minimal/fulu/sanity/slots/pyspec_tests/"

func tarOf(names ...string) []byte {
	var out bytes.Buffer
	entries := tar.NewWriter(&out)
	for _, name := range names {
		_ = entries.WriteHeader(&tar.Header{Name: name, Size: int64(len(name))})
		_, _ = entries.Write([]byte(name))
	}
	_ = entries.Close()
	return out.Bytes()
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return out.Bytes()
}

func casesIn(t *testing.T, archive []byte) (cases []*Case, err error) {
	err = stream(t.Context(), "a.tgz", bytes.NewReader(archive), func(c *Case) bool { return c.Title != "unwanted" }, func(c *Case) { cases = append(cases, c) })
	return cases, err
}

var sample = tarOf("./"+suite+"one/pre.ssz_snappy", suite+"one/._pre.ssz_snappy", suite+"one/slots.yaml", "README.md",
	suite+"unwanted/slots.yaml", "traces/t.json", "moved/pre.ssz_snappy", "moved/post.ssz_snappy", suite+"last/slots.yaml")

func TestEntriesBecomeCases(t *testing.T) {
	cases, err := casesIn(t, gzipped(sample))
	var paths []string
	for _, c := range cases {
		paths = append(paths, strings.TrimPrefix(strings.TrimPrefix(c.Path, "a.tgz/"), suite))
	}
	if want := []string{"one", "unwanted", "traces/t.json", "moved", "last"}; err != nil || !slices.Equal(paths, want) {
		t.Fatalf("cases %v, error %v", paths, err)
	}
	if data, _ := cases[0].Read("slots.yaml"); string(data) != suite+"one/slots.yaml" || len(cases[0].files) != 2 {
		t.Errorf("read %q from %d files", data, len(cases[0].files))
	}
	if cases[1].Has("slots.yaml") || cases[3].Err == nil {
		t.Error("an unwanted file was loaded, or a misplaced case has no error")
	}
}

func TestACutOffArchiveNeverYieldsHalfACase(t *testing.T) {
	compressed := gzipped(sample)
	for _, archive := range [][]byte{compressed, sample[:len(sample)-512]} {
		for length := range archive {
			cases, err := casesIn(t, archive[:length])
			if err == nil || len(cases) > 0 && len(cases[0].files) != 2 {
				t.Fatalf("%d of %d bytes: %d cases, error %v", length, len(archive), len(cases), err)
			}
		}
	}
}

func TestRefusedArchives(t *testing.T) {
	for words, archive := range map[string][]byte{
		`"../outside.json" leaves`: tarOf("../outside.json"),
		`"/outside.json" leaves`:   tarOf("/outside.json"),
		"do not follow each other": tarOf(suite+"one/pre.ssz_snappy", suite+"two/pre.ssz_snappy", suite+"one/post.ssz_snappy"),
		"git lfs pull":             []byte("version https://git-lfs.github.com/spec/v1\n"),
		"neither a directory":      []byte("<html>"),
	} {
		if _, err := casesIn(t, archive); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("error %v, want one with %q", err, words)
		}
	}
}

func FuzzArchive(f *testing.F) {
	f.Add(tarOf(suite + "one/pre.ssz_snappy"))
	f.Add(gzipped(sample))
	f.Fuzz(func(t *testing.T, archive []byte) {
		cases, _ := casesIn(t, archive)
		for _, c := range cases {
			if slices.Contains(strings.Split(c.Path, "/"), "..") {
				t.Fatalf("%s leaves the archive", c.Path)
			}
		}
	})
}
