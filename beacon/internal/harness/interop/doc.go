// Package interop runs the built binary beside Lighthouse, each node in a network namespace
// of its own with a real geth. It has only tests, which `make interop` runs.
package interop
