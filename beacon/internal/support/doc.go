// Package support is the room of what knows nothing of consensus.
//
// It imports no other room, and nothing else below beacon.
package support
