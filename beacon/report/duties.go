package report

import "fmt"

// Duties is what a validator client has signed in a slot, and a beacon node has taken.
type Duties struct {
	Slot uint64 `json:"slot"`
	// Fork is "fulu" or "majorum".
	Fork string `json:"fork"`
	// Validators counts those of its keys that are active and not slashed.
	Validators int    `json:"validators"`
	Blocks     uint64 `json:"blocks"`
	Votes      uint64 `json:"votes"`
	// These four are Fulu's.
	Attestations  uint64 `json:"attestations"`
	Aggregates    uint64 `json:"aggregates"`
	SyncMessages  uint64 `json:"sync_messages"`
	Contributions uint64 `json:"contributions"`
	// Failures counts the duties that ended in an error.
	Failures uint64 `json:"failures"`
	// Node is the beacon node that answered last.
	Node       string `json:"node"`
	ReadyNodes int    `json:"ready_nodes"`
	// Listening is set while it listens for a doppelganger, and signs nothing.
	Listening bool `json:"listening"`
}

// String gives the line for people.
func (d Duties) String() string {
	line := fmt.Sprintf("slot %-4d validators %d  blocks %d", d.Slot, d.Validators, d.Blocks)
	if d.Fork != "majorum" {
		line += fmt.Sprintf("  attestations %d  aggregates %d  sync %d  contributions %d", d.Attestations, d.Aggregates, d.SyncMessages, d.Contributions)
	}
	if d.Fork == "majorum" || d.Votes > 0 {
		line += fmt.Sprintf("  votes %d", d.Votes)
	}
	if d.ReadyNodes == 0 {
		line += "  no node is ready"
	} else if d.Node != "" {
		line += "  via " + d.Node
	}
	if d.Listening {
		line += "  listening for a doppelganger"
	}
	if d.Failures > 0 {
		line += fmt.Sprintf("  FAILED %d", d.Failures)
	}
	return line
}
