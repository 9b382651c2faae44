# Only Go and a C compiler are needed; the other tools are built into bin/ on first use.
GETH_VERSION = $(shell go list -m -f '{{.Version}}' github.com/ethereum/go-ethereum)
GOLANGCI_LINT_VERSION := v2.15.0

.PHONY: build devnet test race lint generate check-generated fuzz clean

build:
	go build -o bin/majorum ./cmd/majorum

devnet: build
	bin/majorum devnet $(ARGS)

test:
	go test ./...

# The packages that run goroutines of their own.
race:
	go test -race -short ./beacon/bls/... ./beacon/state/... ./beacon/protection/... ./beacon/internal/... \
		./beacon/node/... ./beacon/devnet/... ./engine/... ./p2p/...

lint: bin/golangci-lint
	go vet ./...
	bin/golangci-lint run ./...

generate:
	go generate ./...

check-generated: generate
	git diff --exit-code

# Every fuzz target in turn, for FUZZTIME each.
FUZZTIME := 5m
fuzz:
	@set -e; for dir in $$(grep -rl --include='*_test.go' '^func Fuzz' . | xargs -n1 dirname | sort -u); do \
		for target in $$(go test -list '^Fuzz' $$dir | grep '^Fuzz'); do \
			echo "$$dir $$target"; go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) $$dir; \
		done; \
	done

bin/golangci-lint:
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

# A separate geth, for the tests that read MAJORUM_GETH. A module of its own keeps its dependencies out of ours.
bin/geth:
	mkdir -p bin/geth-module
	cd bin/geth-module && rm -f go.mod go.sum && go mod init geth && \
		go get -tool github.com/ethereum/go-ethereum/cmd/geth@$(GETH_VERSION) && \
		go build -o ../geth github.com/ethereum/go-ethereum/cmd/geth

clean:
	rm -rf bin
