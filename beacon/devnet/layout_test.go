package devnet

import "testing"

func TestAnEditedLayoutNeitherSharesNorDropsKeys(t *testing.T) {
	twins := []share{{Count: 4}, {First: 4, Count: 4}, {First: 4, Count: 4, Twin: 1}}
	if err := (layout{Nodes: twins, Crowd: 2}).check(10); err != nil {
		t.Error(err)
	}
	for _, nodes := range [][]share{{{Count: 8}, {Count: 4}}, {{Count: 4}, {First: 4}}, {{Count: 2}, {First: 4, Count: 4}}} {
		if (layout{Nodes: nodes}).check(8) == nil {
			t.Errorf("%v is taken", nodes)
		}
	}
}
