// Package harness is the room that runs whole nodes to test, load or measure them.
//
// It may import every room. Outside it, only tests and beacon/devnet may import it.
package harness
