package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// writeConflict writes a network of nine validators, and the votes of two sides that share three.
func writeConflict(t *testing.T, dir string) {
	t.Helper()
	spec, validators := config.Minimal(), make([]ssz.Validator, 9)
	for i, key := range bls.InsecurePublicKeys(len(validators)) {
		validators[i] = ssz.Validator{Pubkey: key, EffectiveBalance: 32e9, ExitEpoch: config.Never}
	}
	genesis := state.New(spec, ssz.Fulu, validators)
	genesis.Fork.CurrentVersion, _ = spec.Schedule(ssz.Fulu)
	genesis.Balances.Fill(len(validators), 32e9)
	genesis.InactivityScores.Fill(len(validators), 0)
	genesis.PreviousEpochParticipation.Fill(len(validators), 0)
	genesis.CurrentEpochParticipation.Fill(len(validators), 0)
	settings, err := spec.YAML()
	files := map[string][]byte{"config.yaml": settings, "genesis.ssz": genesis.Encode()}
	for name, first := range map[string]uint64{"left.json": 0, "right.json": 3} {
		data := ssz.VoteData{Slot: 1, Head: ssz.Root{name[0]}, Target: ssz.Checkpoint{Slot: 1}}
		root := ssz.SigningRoot(data.Root(), ssz.DomainVote(), spec.MajorumForkVersion, genesis.GenesisValidatorsRoot)
		var votes []ssz.Vote
		for i := first; i < first+6; i++ {
			votes = append(votes, ssz.Vote{ValidatorIndex: ssz.ValidatorIndex(i), Data: data, Signature: bls.InsecureKey(i).Sign(root)})
		}
		files[name], _ = json.Marshal(votes)
	}
	for name, content := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestAccuseAndVerify(t *testing.T) {
	t.Chdir(t.TempDir())
	writeConflict(t, ".")
	run := func(args ...string) (string, error) {
		var out strings.Builder
		cmd := rootCommand()
		cmd.SetArgs(append([]string{"accuse", "--network", "."}, args...))
		cmd.SetOut(&out)
		cmd.SetErr(io.Discard)
		err := cmd.Execute()
		return out.String(), err
	}
	if _, err := run("left.json"); err == nil || !strings.Contains(err.Error(), "both sides") {
		t.Errorf("one side: error %v", err)
	}
	const want = "3 validators with 96 of 288 ETH (33.3%) signed slashable votes.\nOffenders: 3-5\n"
	for _, args := range [][]string{{"left.json", "right.json"}, {"verify", "proof.json"}} {
		if out, err := run(args...); err != nil || !strings.HasSuffix(out, want) {
			t.Fatalf("%v printed %q, error %v", args, out, err)
		}
	}
	proof, err := os.ReadFile("proof.json")
	if err := errors.Join(err, os.WriteFile("proof.json", bytes.Replace(proof, []byte(`"3"`), []byte(`"2"`), 1), 0o600)); err != nil {
		t.Fatal(err)
	}
	if _, err := run("verify", "proof.json"); err == nil || !strings.Contains(err.Error(), "names validator 2") {
		t.Errorf("altered proof: error %v", err)
	}
}
