// Package machine runs programs for tests, as separate processes on the real clock,
// in network namespaces of their own where a test needs hosts.
package machine
