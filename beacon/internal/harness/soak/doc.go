// Package soak tests the built binary as separate processes, on the real clock:
// under kill -9, on a full disk, and on a network that loses, delays and splits.
// It has only tests. The long ones need MAJORUM_SOAK=1, as `make soak` sets it.
package soak
