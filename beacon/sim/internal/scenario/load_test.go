package scenario

import (
	"reflect"
	"strings"
	"testing"
)

const twoGroups = "groups:\n  - {name: east}\n  - {name: west, nodes: 2}\n"

var refusals = map[string]string{
	"":                                          "the file is empty",
	"- a":                                       "line 1: the file needs keys",
	"\ndescription: caf\xe9":                    "line 2 is not UTF-8",
	"slots: [":                                  "line 1",
	"slots: 3":                                  "line 1: groups needs at least one honest group",
	twoGroups + "kapa: 3":                       `line 4: unknown key "kapa"; the nearest valid one is "kappa"`,
	twoGroups + "GST: 3":                        `the nearest valid one is "gst"`,
	twoGroups + "kappa: 0":                      "line 4: kappa must be from 2",
	twoGroups + "slots: 2.5":                    `line 4: slots must be a whole number, not "2.5"`,
	twoGroups + "slots:":                        "line 4: slots needs a single value",
	twoGroups + "churn: nan":                    "line 4: churn must be a number",
	twoGroups + "churn: 10":                     "line 4: churn must be from 0 to 1, not 10",
	twoGroups + "delay_max: 0":                  "line 4: delay_max 0 is below delay_min 0.1",
	twoGroups + "groups: []":                    "line 4: groups is already set in line 2",
	twoGroups + "random: true":                  "line 2: a random scenario draws its groups",
	twoGroups + "---\nslots: 3":                 "line 4: a second YAML document",
	"Try:\n```\nslots: 3\n```":                  "line 2 is a Markdown fence",
	"description:\ndescription: a":              "line 2: description is already set in line 1",
	twoGroups + "protocol: casper":              `line 4: unknown protocol "casper"; the known ones are majorum, tob-svd, available, gasper, 3sf-mini`,
	twoGroups + "protocol: gasper\nkappa: 3":    "line 5: kappa does not apply to the protocol gasper",
	twoGroups + "proposer_boost: 0":             "line 4: proposer_boost does not apply to the protocol majorum",
	twoGroups + "epoch_slots: 8":                "line 4: epoch_slots does not apply",
	twoGroups + "  - {name: x, strategy: sway}": "line 4: the strategy sway does not apply",
	twoGroups + "moves: [{slot: 1}]":            "line 4: moves need a group with the strategy script",
	twoGroups + "  - {name: x, strategy: script}\nmoves: [{slot: 1, send: block, at: 1}]": "line 5: a block in slot 1 needs proposers",
	twoGroups + "  - {name: x, strategy: script}\nmoves: [{slot: 1, send: vote, at: 1}]":  "line 5: at must be from 2",
	"groups:\n\t- {name: a}": "line 2 is indented with a tab",
	"slots: &a 3\nkappa: *a": "line 2: write the value out",

	twoGroups + "  - {name: east}":                                      `line 4: there is already a group "east"`,
	twoGroups + "  - {name: x, nodes: 3, validators: 2}":                "line 4: group \"x\" has 2 validators, too few",
	twoGroups + "  - {name: x, stake: 0}":                               "line 4: stake must be from 1",
	twoGroups + "  - name: x\n    strategy: withhod":                    `line 5: unknown strategy "withhod"; the nearest valid one is "withhold"`,
	twoGroups + "proposers: [east, wets]":                               `line 4: unknown group "wets"; the nearest valid one is "west"`,
	twoGroups + "sleep:\n  - {group: east, from: 5, to: 4}":             "line 5: to must be from 5",
	twoGroups + "sleep:\n  - {group: east, to: 4}":                      "line 5: from must be from 1",
	twoGroups + "partitions: [{from: 1, to: 2, sides: [east, west]}]":   "line 4: an item of sides needs a list",
	twoGroups + "partitions: [{from: 1, to: 2, sides: [[east, west]]}]": "line 4: a partition needs at least two sides",

	twoGroups + "  - {name: x}\npartitions: [{from: 1, to: 2, sides: [[east], [west]]}]": `line 5: group "x" is on no side`,
	twoGroups + "  - {name: x, strategy: silent}\nsleep: [{group: x, from: 1, to: 2}]":   `line 5: "x" is the adversary`,
	twoGroups + "  - {name: x, strategy: silent}\n  - {name: y, strategy: silent}":       "line 5: only one group",
}

func TestBadScenariosAreRefused(t *testing.T) {
	for text, want := range refusals {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	if _, err := Load("partiton"); err == nil || !strings.Contains(err.Error(), `"partition"`) {
		t.Errorf("a misspelt name: got %v", err)
	}
}

func TestScalingLeavesACopyAlone(t *testing.T) {
	s, err := Load("equivocation")
	if err != nil {
		t.Fatal(err)
	}
	scaled := *s
	if err := scaled.Set("nodes", "16"); err != nil {
		t.Fatal(err)
	}
	if scaled.Groups[0].Nodes != 12 || scaled.Groups[1].Nodes != 4 || s.Groups[0].Nodes != 3 {
		t.Errorf("scaled %+v from %+v", scaled.Groups, s.Groups)
	}
}

func TestFilesAreTakenAsPeopleSaveThem(t *testing.T) {
	const plain = "slots: 5\n" + twoGroups
	want, err := Parse([]byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		"description:\n" + plain, "description: ~\n" + plain, "```yaml\n" + plain + "```\n", "\ufeff" + plain,
		strings.ReplaceAll(plain, " ", "\u00a0"), strings.ReplaceAll(plain, "\n", "\r"),
	} {
		if got, err := Parse([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}
