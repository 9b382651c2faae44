// Package serve is the room that shows a node over HTTP.
//
// It may import every room but harness, which only its tests use.
package serve
