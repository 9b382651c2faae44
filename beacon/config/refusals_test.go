package config

import (
	"strings"
	"testing"
)

func TestARefusalNamesItsLine(t *testing.T) {
	const entry = "  - {EPOCH: 5, MAX_BLOBS_PER_BLOCK: 9}\n"
	for text, want := range map[string]string{
		"BLOB_SCHEDULE:\n" + entry + entry:                                     "line 4: BLOB_SCHEDULE has epoch 5 in line 3 too",
		"BLOB_SCHEDULE:\n" + entry + "BLOB_SCHEDULE:\n" + entry:                "line 4: BLOB_SCHEDULE is given twice",
		"BLOB_SCHEDULE:\n" + entry + "  - EPOCH: 6\n":                          "line 4: BLOB_SCHEDULE needs",
		"BLOB_SCHEDULE:\n  - {EPOCH: 5, MAX_BLOBS_PER_BLOCK: 4097}":            "line 3: a block holds at most 4096",
		"MAX_BLOBS_PER_BLOCK_ELECTRA: 4097":                                    "line 2: a block holds at most 4096",
		"ELECTRA_FORK_EPOCH: 9\nFULU_FORK_EPOCH: 8":                            "line 3: FULU_FORK_EPOCH is before ELECTRA_FORK_EPOCH",
		"DENEB_FORK_VERSION: 0x10000001\nFULU_FORK_VERSION: 0x10000001":        "line 3: FULU_FORK_VERSION is DENEB_FORK_VERSION too",
		"CONFIRMATION_DEPTH: 1":                                                "line 2: CONFIRMATION_DEPTH",
		"SECONDS_PER_SLOT: 0":                                                  "line 2: ",
		"seconds_per_slot: 3":                                                  "line 2: write seconds_per_slot as SECONDS_PER_SLOT",
		"DEPOSIT_CONTRACT_ADDRESS: 0x00000000219ab540356cBB839Cbe05303d7705Fb": "line 2: DEPOSIT_CONTRACT_ADDRESS: 0x00000000219ab540356cBB839Cbe05303d7705Fb fails its EIP-55",
		"# caf\xe9":                      "line 2: not UTF-8",
		"SECONDS_PER_SLOT:\u00a03":       "line 2: a non-breaking",
		"BLOB_SCHEDULE:\n\u00a0" + entry: "line 3: a non-breaking",
		"```\n":                          "line 2: a Markdown fence",
		"---\nSECONDS_PER_SLOT: 3":       "line 2: a second YAML document",
	} {
		if _, err := Parse([]byte("PRESET_BASE: minimal\n" + text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %v", text, want, err)
		}
	}
	// Generators fill the schedule with entries that never come.
	never := strings.Replace(entry, "5", Never.String(), 1)
	mustParse(t, "PRESET_BASE: minimal # a\u00a0comment\nBLOB_SCHEDULE:\n"+never+never+"---\n")
}
