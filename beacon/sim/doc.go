// Package sim is a deterministic discrete-event simulator of a Majorum network.
//
// Every honest node runs package majorum, the code that a real node runs. A
// [Scenario] sets the stake, the network and who sleeps; a [Strategy] plays the
// adversary; and [Run] judges the outcome against the claims of the paper.
package sim
