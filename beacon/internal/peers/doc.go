// Package peers is the room that decides what to believe of the network, and what
// to ask it for.
//
// Of the other rooms it may import chain and support.
package peers
