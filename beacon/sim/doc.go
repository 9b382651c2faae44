// Package sim is a deterministic discrete-event simulator of Majorum and its rivals.
//
// A [Scenario] sets the protocol, the stake, the network and who sleeps; a
// [Strategy] plays the adversary; and [Run] judges the outcome against the
// protocol's own claims. Under the default protocol every honest node runs package
// majorum, the code that a real node runs; a [Variant] runs yours in its place.
// [Compare] sets protocols side by side, and [Search] looks for counterexamples.
//
// The parts, below internal, each import only those listed after them:
//
//	report, trace   the output: HTML pages and conformance vectors
//	search          draws, enumerates and shrinks scripted scenarios
//	adversary       the built-in strategies
//	network         the simulated network, and what it lets an adversary do
//	scenario        scenario files, built-in and random ones
//	protocol        what a node runs, one file a protocol
//	check           the checkers of each protocol's claims
//	history         the record of a run, and its measures
package sim
