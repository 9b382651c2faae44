// Package processes holds the benchmarks that run nodes as processes: `make bench-peer`
// and `make bench-subnet`. docs/performance.md describes them.
package processes
