# Only Go and a C compiler are needed; the other tools are built into bin/ on first use.
GETH_VERSION = $(shell go list -m -f '{{.Version}}' github.com/ethereum/go-ethereum)
GOLANGCI_LINT_VERSION := v2.15.0

.PHONY: interop byzantine soak bench bench-peer bench-subnet bench-cases bench-scaling build package devnet test race lint surface generate check-generated fuzz clean

build:
	go build -ldflags "$(LDFLAGS) -X $(shell go list -m)/internal/version.built=$(shell test -e .git && git rev-parse HEAD)" -o bin/majorum ./cmd/majorum

package: build
	tar -czf bin/majorum-$$(git describe --tags --always)-$$(go env GOOS)-$$(go env GOARCH).tar.gz README.md docs -C bin majorum

devnet: build
	bin/majorum devnet $(ARGS)

# `make lint` runs go vet, so the tests need not.
test:
	go test -vet=off -timeout 30m ./...
	@command -v chromium >/dev/null || echo "Skipped the dashboard's browser test: chromium is not on the PATH."
	@test -n "$$MAJORUM_GETH" || echo "Skipped the tests with a separate geth: MAJORUM_GETH is not set."
	@test -n "$$MAJORUM_PROMETHEUS" || echo "Skipped the Grafana dashboard's queries: MAJORUM_PROMETHEUS is not set."
	@test -n "$$MAJORUM_SHARED" || echo "Skipped the tests on outside data: MAJORUM_SHARED is not set."

# The packages that run goroutines of their own. Whole nodes are slow under the detector, so of
# their tests it takes a few; `make race RACE_NODES=.` takes all.
RACE_NODES := ^TestAPI$$|FinalInThree|SingleVotes|EvenPartition|ExecutionClientRestarts|ThroughABootnode
race:
	go test -vet=off -race -short ./beacon/bls ./beacon/state ./beacon/protection ./engine/... ./p2p \
		./beacon/internal/chain ./beacon/internal/chain/store ./beacon/internal/peers/...
	go test -vet=off -race -timeout 1h -run '$(RACE_NODES)' $(if $(filter .,$(RACE_NODES)),,-skip TestAPI/old_slots) \
		./beacon/internal/harness/nodes ./beacon/internal/harness/byzantine ./beacon/internal/serve/api

# A hostile peer against whole nodes; see docs/security.md. SEED=0 draws the first seed.
SEED := 0
RUNS := 20
byzantine:
	@go test -vet=off -c -o bin/byzantine ./beacon/internal/harness/byzantine
	@bin/byzantine -test.run '^TestSeeds$$' -seed $(SEED) -runs $(RUNS)

# The hostile peer and the fault tests at full length, then separate processes on a bad network for SOAK_TIME.
SOAK_TIME := 10m
SOAK = MAJORUM_SOAK=1 MAJORUM_SOAK_TIME=$(SOAK_TIME) MAJORUM_BIN=$(CURDIR)/bin/majorum go test -count=1 -timeout=0 -v
soak: RUNS := 100
soak: build byzantine
	$(SOAK) -p 1 $$(grep -rlE --include='*_test.go' 'lockstep\.(Soak|Length)' . | xargs -n1 dirname | sort -u)
	$(SOAK) -exec 'unshare --map-root-user' ./beacon/internal/harness/soak

# Beside Lighthouse, in network namespaces; see docs/joining.md. The logs go to bin/_artifacts.
CASES := .
interop:
ifeq ($(MAJORUM_LIGHTHOUSE),)
	@echo "Skipped: set MAJORUM_LIGHTHOUSE to a Lighthouse v8 binary that has the minimal preset."
else
	@$(MAKE) -s build bin/geth
	@go test -vet=off -c -o bin/interop ./beacon/internal/harness/interop
	@cd beacon/internal/harness/interop && MAJORUM_INTEROP=1 MAJORUM_BIN=$(CURDIR)/bin/majorum MAJORUM_GETH=$(CURDIR)/bin/geth \
		MAJORUM_LIGHTHOUSE=$(call program,$(MAJORUM_LIGHTHOUSE)) unshare --map-root-user \
		$(CURDIR)/bin/interop -test.v -test.run '$(CASES)' -test.artifacts -test.outputdir $(CURDIR)/bin
endif

lint: bin/golangci-lint
	go vet ./...
	bin/golangci-lint run ./...

# Fails if anything that the release has is gone.
surface: build
	go run ./internal/surface -record .ci/surface.txt

generate:
	go generate ./...

check-generated: generate
	git diff --exit-code

# Every fuzz target in turn, for FUZZTIME each. By default Go would spend up to a minute of that on shrinking each new input.
FUZZTIME := 5m
fuzz:
	@set -e; for dir in $$(grep -rl --include='*_test.go' '^func Fuzz' . | xargs -n1 dirname | sort -u); do \
		for target in $$(go test -list '^Fuzz' $$dir | grep '^Fuzz'); do \
			echo "$$dir $$target"; go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x $$dir; \
		done; \
	done

bin/golangci-lint:
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

# A separate geth, for the tests that read MAJORUM_GETH. A copy of go.mod keeps its dependencies
# out of ours, and without geth's own profile the two builds share what they have compiled.
bin/geth:
	mkdir -p bin && cp go.mod bin/geth.mod && cp go.sum bin/geth.sum
	go get -modfile=bin/geth.mod -tool github.com/ethereum/go-ethereum/cmd/geth@$(GETH_VERSION)
	go build -modfile=bin/geth.mod -pgo=off -o $@ github.com/ethereum/go-ethereum/cmd/geth

# Five ratios to a baseline at 2^20 validators; see docs/performance.md.
bench:
	go run ./beacon/internal/harness/bench/ratios $(ARGS)

# Whole nodes as processes, in a network namespace that leads nowhere.
PROCESSES = go test -vet=off -c -o bin/processes ./beacon/internal/harness/bench/processes && cd beacon/internal/harness/bench/processes && \
	MAJORUM_BIN=$(CURDIR)/bin/majorum MAJORUM_GETH=$(CURDIR)/bin/geth $(1) unshare --map-root-user --net $(CURDIR)/bin/processes -test.benchtime 1x $(ARGS)
program = $(abspath $(shell command -v $(1) || echo $(1)))

# Five ratios to Lighthouse.
bench-peer: build bin/geth
	@test -n "$(MAJORUM_LIGHTHOUSE)" -a -n "$(MAJORUM_LCLI)" || { echo "Set MAJORUM_LIGHTHOUSE and MAJORUM_LCLI to release builds of Lighthouse v8 and its lcli."; exit 1; }
	@$(call PROCESSES,MAJORUM_LIGHTHOUSE=$(call program,$(MAJORUM_LIGHTHOUSE)) MAJORUM_LCLI=$(call program,$(MAJORUM_LCLI))) -test.bench AgainstLighthouse

# One subnet's 4,096 single votes on a bad network.
bench-subnet:
	@$(call PROCESSES) -test.bench Subnet

# A whole node's CPU time in each phase. Each run is a process, so that it has its own peak of memory.
bench-cases:
	@set -e; for name in normal subnet half-absent split overlap equivocation forgery downloads stall; do \
		go run ./beacon/internal/harness/bench/slots -case $$name $(ARGS); \
	done

bench-scaling:
	@set -e; for count in 16384 131072 1048576 2097152; do \
		go run ./beacon/internal/harness/bench/slots -validators $$count $(ARGS); \
	done

clean:
	rm -rf bin
