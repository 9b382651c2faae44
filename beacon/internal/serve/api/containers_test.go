package api

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// A short test network leaves these lists empty, so no answer shows their items.
func TestRareContainersFitTheirSchemas(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is not set, so the standard's schemas are not at hand")
	}
	standard := loadOpenAPI(t, filepath.Join(shared, "real/beacon-api/beacon-node-oapi.yaml"))
	signed := ssz.SignedBlock{Message: *transition.GenesisBlock(config.Mainnet())}
	body, attested := &signed.Message.Body, ssz.IndexedAttestation{AttestingIndices: []ssz.ValidatorIndex{1}}
	body.AttesterSlashings = []ssz.AttesterSlashing{{Attestation1: attested, Attestation2: attested}}
	body.Deposits, body.BlobKZGCommitments = make([]ssz.Deposit, 1), make([]ssz.KZGCommitment, 1)
	body.BLSToExecutionChanges = make([]ssz.SignedBLSToExecutionChange, 1)
	body.ExecutionPayload.Transactions, body.ExecutionPayload.Withdrawals = []common.Transaction{{1}}, make([]ssz.Withdrawal, 1)
	body.ExecutionRequests = ssz.ExecutionRequests{
		Deposits: make([]ssz.DepositRequest, 1), Withdrawals: make([]ssz.WithdrawalRequest, 1), Consolidations: make([]ssz.ConsolidationRequest, 1),
	}
	for name, text := range map[string]string{
		"Electra.SignedBeaconBlock":        asJSON(t, &signed),
		"Electra.PendingDeposit":           asJSON(t, &ssz.PendingDeposit{}),
		"Electra.PendingPartialWithdrawal": asJSON(t, &ssz.PendingPartialWithdrawal{}),
		"Electra.PendingConsolidation":     asJSON(t, &ssz.PendingConsolidation{}),
	} {
		if err := standard.violation(t, []byte(text), "components", "schemas", name); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	summaries := asJSON(t, []summaryJSON{describeSummary(0, ssz.HistoricalSummary{})})
	check(t, standard.violation(t, []byte(summaries), "components", "schemas", "Fulu.BeaconState", "properties", "historical_summaries"))
}
