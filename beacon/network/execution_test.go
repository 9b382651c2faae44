package network

import (
	"bytes"
	"fmt"
	"testing"
)

func TestAWrongValueInTheExecutionGenesisIsPlaced(t *testing.T) {
	text := must(encodeExecution(generate(t, Options{InsecureKeys: true}).Execution))
	for _, c := range []struct{ old, with, place string }{
		{`"chainId": `, `"chainId": true, "x": `, "config.chainId"},
		{`"osakaTime": 0`, `"osakaTime": "0"`, "config.osakaTime"},
		{`"gasLimit": "0x`, `"gasLimit": "0y`, "gasLimit"},
		{`"balance": `, `"balance": [], "x": `, ".balance"},
	} {
		_, _, err := parseExecution(replace(c.old, c.with)(text))
		wantError(t, err, fmt.Sprintf("line %d: ", 1+bytes.Count(text[:bytes.Index(text, []byte(c.old))], []byte("\n"))), c.place)
	}
}

func TestAMistypedDepositContractIsRefused(t *testing.T) {
	text := must(encodeExecution(generate(t, Options{InsecureKeys: true}).Execution))
	const key = `"depositContractAddress": "0x00000000219ab540356`
	_, _, err := parseExecution(replace(key+"cbb839cbe05303d7705fa", key+"cBB839Cbe05303d7705Fb")(text))
	wantError(t, err, "depositContractAddress", "EIP-55")
}
