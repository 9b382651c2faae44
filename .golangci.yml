version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, nilerr, unconvert, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
  settings:
    # The layers of docs/architecture.md. Where a rule both allows and denies a package, the longer prefix wins.
    depguard:
      rules:
        client:
          list-mode: lax
          files: ["**/beacon/internal/client/**"]
          allow:
            - github.com/majorum-consensus/majorum/beacon/internal/client
            - github.com/majorum-consensus/majorum/beacon/internal/peers
            - github.com/majorum-consensus/majorum/beacon/internal/chain
            - github.com/majorum-consensus/majorum/beacon/internal/validator
            - github.com/majorum-consensus/majorum/beacon/internal/support
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal, desc: it is not a room below client }
        peers:
          list-mode: lax
          files: ["**/beacon/internal/peers/**"]
          allow:
            - github.com/majorum-consensus/majorum/beacon/internal/peers
            - github.com/majorum-consensus/majorum/beacon/internal/chain
            - github.com/majorum-consensus/majorum/beacon/internal/support
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal, desc: it is not a room below peers }
        chain:
          list-mode: lax
          files: ["**/beacon/internal/chain/**"]
          allow:
            - github.com/majorum-consensus/majorum/beacon/internal/chain
            - github.com/majorum-consensus/majorum/beacon/internal/support
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal, desc: it is not a room below chain }
        validator:
          list-mode: lax
          files: ["**/beacon/internal/validator/**"]
          allow:
            - github.com/majorum-consensus/majorum/beacon/internal/validator
            - github.com/majorum-consensus/majorum/beacon/internal/support
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal, desc: it is not a room below validator }
        support:
          list-mode: lax
          files: ["**/beacon/internal/support/**"]
          allow:
            - github.com/majorum-consensus/majorum/beacon/internal/support
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon, desc: support knows nothing of consensus }
        harness:
          list-mode: lax
          files: ["$all", "!$test", "!**/beacon/internal/harness/**", "!**/beacon/devnet/**"]
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal/harness, desc: of the product only the devnet may use it }
        rig:
          list-mode: lax
          files: ["$all", "!$test", "!**/beacon/internal/harness/**"]
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal/chain/rig, desc: it is for tests }
        entry-points:
          list-mode: lax
          files: ["**/beacon/internal/**", "!$test"]
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/node, desc: it is above the rooms }
            - { pkg: github.com/majorum-consensus/majorum/beacon/devnet, desc: it is above the rooms }
            - { pkg: github.com/majorum-consensus/majorum/beacon/sim, desc: it is above the rooms }
        libraries:
          list-mode: lax
          files: ["**/beacon/{bls,config,forkchoice,majorum,protection,report,slasher,state,transition}/*.go"]
          deny:
            - { pkg: github.com/majorum-consensus/majorum/beacon/internal, desc: the rooms are above the libraries }
        protocol:
          list-mode: lax
          files: ["**/beacon/majorum/*.go", "!$test"]
          deny:
            - { pkg: github.com, desc: the protocol stands alone }
        # The benchmark has it as a baseline.
        blst:
          list-mode: lax
          files: ["$all", "!**/beacon/bls/*.go", "!**/harness/bench/ratios/*.go"]
          deny:
            - { pkg: github.com/supranational/blst, desc: use beacon/bls }
        libp2p:
          list-mode: lax
          files: ["$all", "!**/p2p/*.go"]
          deny:
            - { pkg: github.com/libp2p, desc: use p2p }
        # usage takes the free disk space from it.
        pebble:
          list-mode: lax
          files: ["$all", "!**/chain/store/*.go", "!**/support/usage/disk.go"]
          deny:
            - { pkg: github.com/cockroachdb/pebble, desc: use chain/store }
        # Two files take its JWT header from it.
        geth:
          list-mode: lax
          files: ["$all", "!**/engine/embedded/*.go", "!**/engine/client.go", "!**/harness/lockstep/engine.go"]
          deny:
            - { pkg: github.com/ethereum/go-ethereum/node, desc: use engine/embedded }
            - { pkg: github.com/ethereum/go-ethereum/eth$, desc: use engine/embedded }
formatters:
  enable: [gofmt]
