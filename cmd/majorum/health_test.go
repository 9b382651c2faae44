package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
)

func TestHealth(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if status, err := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/")); err == nil {
			w.WriteHeader(status)
		} else if r.URL.Path != healthPath {
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	healthy := func(url string) bool {
		command := rootCommand()
		command.SetArgs([]string{"health", "--url", url})
		command.SetOut(io.Discard)
		command.SetErr(io.Discard)
		return command.Execute() == nil
	}
	for url, want := range map[string]bool{server.URL: true, server.URL + "/206": true, server.URL + "/503": false, "node0": false} {
		if healthy(url) != want {
			t.Errorf("%s: want healthy to be %t", url, want)
		}
	}
	if server.Close(); healthy(server.URL) {
		t.Error("a node that is gone is healthy")
	}
}
