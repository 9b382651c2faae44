openapi: 3.1.0
info:
  title: Majorum's routes
  version: "1"
  description: |
    What a Majorum node serves beside the standard Beacon API, in the same style: integers are
    quoted, bytes are hex, and an error has a code and a message. Weights are in Gwei.
servers:
  - url: http://127.0.0.1:5052

paths:
  /majorum/v1/finality:
    get:
      operationId: getFinality
      summary: Where the node's chains stand
      responses:
        "200":
          description: The node's own view, which is about a slot ahead of what the head's state records.
          content:
            application/json:
              schema:
                type: object
                required: [execution_optimistic, data]
                properties:
                  execution_optimistic: {type: boolean}
                  data: {$ref: "#/components/schemas/Finality"}

  /majorum/v1/votes/{slot}:
    get:
      operationId: getVotes
      summary: A slot's votes, by FFG link
      description: For the last 32 slots, all that the node has received. Before that, those in the head's chain.
      parameters: [{$ref: "#/components/parameters/Slot"}]
      responses:
        "200":
          description: The votes. Aggregates may overlap; a weight counts each validator once.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data:
                    $ref: "#/components/schemas/Participation"
                    required: [links]
                    properties:
                      links: {$ref: "#/components/schemas/Links"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/rewards/votes/{epoch}:
    post:
      operationId: getVoteRewards
      summary: What validators' votes of an epoch have earned
      description: A 404 until the next epoch has ended, and a 501 before the fork. The fork's own epoch pays nothing.
      parameters: [{name: epoch, in: path, required: true, schema: {$ref: "#/components/schemas/Uint64"}}]
      requestBody:
        description: Validator indices or public keys. Without any, all validators.
        content:
          application/json:
            schema: {type: array, items: {type: string}}
      responses:
        "200":
          description: In Gwei. A balance changes by `reward` less both penalties. `ideal_reward` is that of all slots.
          content:
            application/json:
              schema:
                type: object
                required: [execution_optimistic, finalized, data]
                properties:
                  execution_optimistic: {type: boolean}
                  finalized: {type: boolean}
                  data:
                    type: array
                    items:
                      type: object
                      required: [validator_index, credited_slots, reward, ideal_reward, penalty, inactivity_penalty]
                      additionalProperties: {$ref: "#/components/schemas/Uint64"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/checkpoints/{slot}/certificates:
    get:
      operationId: getCertificates
      summary: The votes that justify and finalize a checkpoint
      description: The slot is the checkpoint's, not its block's. A slot without a supermajority link is a 404.
      parameters:
        - $ref: "#/components/parameters/Slot"
        - {name: root, in: query, description: The checkpoint's block., schema: {$ref: "#/components/schemas/Root"}}
      responses:
        "200":
          description: The certificates. `finalizing` is empty unless a quorum links the checkpoint to the next slot.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data:
                    type: object
                    required: [checkpoint, total, justifying, finalizing]
                    properties:
                      checkpoint: {$ref: "#/components/schemas/Checkpoint"}
                      total: {$ref: "#/components/schemas/Uint64"}
                      justifying: {$ref: "#/components/schemas/Links"}
                      finalizing: {$ref: "#/components/schemas/Links"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/blocks/{block_id}:
    get:
      operationId: getBlock
      summary: A block as it was signed
      parameters:
        - name: block_id
          in: path
          required: true
          description: head, available, justified, finalized, genesis, a slot or a root.
          schema: {type: string}
      responses:
        "200":
          description: The block. Before the fork it is Fulu's, as the standard describes it.
          headers:
            Eth-Consensus-Version: {schema: {enum: [fulu, majorum]}}
          content:
            application/octet-stream:
              schema: {description: The SignedBeaconBlock as SSZ.}
            application/json:
              schema:
                type: object
                required: [version, execution_optimistic, finalized, data]
                properties:
                  version: {enum: [fulu, majorum]}
                  execution_optimistic: {type: boolean}
                  finalized: {type: boolean}
                if: {properties: {version: {const: majorum}}}
                then: {properties: {data: {$ref: "#/components/schemas/SignedBlock"}}}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/pool/vote_slashings:
    get:
      operationId: getVoteSlashings
      summary: The evidence in the node's pool
      responses:
        "200":
          description: Evidence that no finalized block has yet made useless.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data: {type: array, items: {$ref: "#/components/schemas/VoteSlashing"}}
    post:
      operationId: submitVoteSlashing
      summary: Verify evidence, keep it for a block and send it to the peers
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/VoteSlashing"}
      responses:
        "200": {description: The pool has evidence against these validators.}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/validator/vote_data/{slot}:
    get:
      operationId: getVoteData
      summary: The vote that every active validator signs in a slot
      description: |
        The slot is the present or the next, from the last slot before the fork on. The answer comes as soon as
        the node has run its vote phase. Blocks use the standard's routes, with the version "majorum".
      parameters: [{$ref: "#/components/parameters/Slot"}]
      responses:
        "200":
          description: The vote. The certificates of its source are on the node's disk.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data:
                    type: object
                    required: [vote, validator_count]
                    properties:
                      vote: {$ref: "#/components/schemas/VoteData"}
                      validator_count: {$ref: "#/components/schemas/Uint64", description: "The registry's size, and so that of its last window."}
        "503": {$ref: "#/components/responses/NotSigning"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/validator/votes:
    post:
      operationId: submitVotes
      summary: Publish single votes of the present or the last slot on their windows' subnets
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: array, maxItems: 65536, items: {$ref: "#/components/schemas/Vote"}}
      responses:
        "200": {description: All are taken. One that the node already has is no error.}
        "400": {$ref: "#/components/responses/Refusals"}
        "503": {$ref: "#/components/responses/NotSigning"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/validator/aggregates:
    post:
      operationId: submitAggregates
      summary: Count aggregates of the last 32 slots, and publish those that add a vote
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: array, maxItems: 65536, items: {$ref: "#/components/schemas/Aggregate"}}
      responses:
        "200": {description: All are valid. One that adds nothing is no error.}
        "400": {$ref: "#/components/responses/Refusals"}
        "503": {$ref: "#/components/responses/NotSigning"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/validator/standing/{slot}:
    post:
      operationId: getStanding
      summary: Whether keys without a history may sign the link of a slot's vote
      description: It waits for the vote phase, as vote_data does.
      parameters: [{$ref: "#/components/parameters/Slot"}]
      requestBody: {$ref: "#/components/requestBodies/Validators"}
      responses:
        "200":
          description: Vouched, if a third of the stake beside these validators, or a quorum with them, voted from that source in the slot before.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data: {type: object, required: [vouched], properties: {vouched: {type: boolean}}}
        "503": {$ref: "#/components/responses/NotSigning"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/validator/liveness/{slot}:
    post:
      operationId: getSlotLiveness
      summary: Whose votes of the present slot the node has received so far
      description: Ask after the fast-confirm phase.
      parameters: [{$ref: "#/components/parameters/Slot"}]
      requestBody: {$ref: "#/components/requestBodies/Validators"}
      responses:
        "200":
          description: An entry for each validator, in the request's order.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data:
                    type: array
                    items:
                      type: object
                      required: [index, is_live]
                      properties:
                        index: {$ref: "#/components/schemas/Uint64"}
                        is_live: {type: boolean}
        "503": {$ref: "#/components/responses/NotSigning"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/devnet/nodes:
    get:
      operationId: getDevnetNodes
      summary: The nodes of a devnet
      responses:
        "200": {$ref: "#/components/responses/Nodes"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/devnet/sleep:
    post:
      operationId: sleep
      summary: Have nodes sign nothing; by default half of the stake
      description: |
        The four controls exist on a devnet only. They answer 403 to a request from another
        origin or under a foreign Host, and 409 while a scenario plays.
      requestBody: {$ref: "#/components/requestBodies/Choice"}
      responses:
        "200": {$ref: "#/components/responses/Nodes"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/devnet/wake:
    post:
      operationId: wake
      summary: Have nodes sign again; by default all
      requestBody: {$ref: "#/components/requestBodies/Choice"}
      responses:
        "200": {$ref: "#/components/responses/Nodes"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/devnet/partition:
    post:
      operationId: partition
      summary: Cut nodes off from the others; by default half of the stake
      requestBody: {$ref: "#/components/requestBodies/Choice"}
      responses:
        "200": {$ref: "#/components/responses/Nodes"}
        default: {$ref: "#/components/responses/Error"}

  /majorum/v1/devnet/heal:
    post:
      operationId: heal
      summary: End the partition
      responses:
        "200": {$ref: "#/components/responses/Nodes"}
        default: {$ref: "#/components/responses/Error"}

components:
  parameters:
    Slot: {name: slot, in: path, required: true, schema: {$ref: "#/components/schemas/Uint64"}}

  requestBodies:
    Validators:
      required: true
      content:
        application/json:
          schema: {type: array, maxItems: 65536, description: Validator indices., items: {$ref: "#/components/schemas/Uint64"}}
    Choice:
      content:
        application/json:
          schema:
            type: object
            description: One of the two, or neither for the route's default.
            properties:
              nodes: {type: array, items: {$ref: "#/components/schemas/Uint64"}, description: "Node numbers, from 0."}
              percent: {$ref: "#/components/schemas/Uint64", description: The last nodes that together hold at least this much of the stake.}

  responses:
    Error:
      description: 400 for a malformed request, 404 for an unknown id.
      content:
        application/json:
          schema:
            type: object
            required: [code, message]
            properties:
              code: {type: integer}
              message: {type: string}
    Refusals:
      description: The body is malformed, or some entries are refused. The others count.
      content:
        application/json:
          schema:
            type: object
            required: [code, message, failures]
            properties:
              code: {type: integer}
              message: {type: string}
              failures:
                type: array
                items: {type: object, required: [index, message], properties: {index: {type: integer}, message: {type: string}}}
    NotSigning:
      description: The node is syncing, optimistic, joining or halted. Ask another.
      content:
        application/json:
          schema: {$ref: "#/components/responses/Error/content/application~1json/schema"}
    Nodes:
      description: The devnet's nodes, by number.
      content:
        application/json:
          schema:
            type: object
            required: [data]
            properties:
              data:
                type: array
                items:
                  type: object
                  required: [name, stake, asleep, side, peers, head_slot, finalized_slot]
                  properties:
                    name: {type: string}
                    stake: {$ref: "#/components/schemas/Ratio"}
                    asleep: {type: boolean}
                    side: {$ref: "#/components/schemas/Uint64", description: Nodes of one side can reach each other.}
                    peers: {$ref: "#/components/schemas/Uint64"}
                    head_slot: {$ref: "#/components/schemas/Uint64"}
                    finalized_slot: {$ref: "#/components/schemas/Uint64"}

  schemas:
    Uint64: {type: string, pattern: "^[0-9]{1,20}$"}
    Ratio: {type: number, minimum: 0, maximum: 1}
    Root: {type: string, pattern: "^0x[0-9a-fA-F]{64}$"}
    Signature: {type: string, pattern: "^0x[0-9a-fA-F]{192}$"}
    Checkpoint:
      type: object
      description: A block, and the slot in which it is put up for justification.
      required: [slot, root]
      properties:
        slot: {$ref: "#/components/schemas/Uint64"}
        root: {$ref: "#/components/schemas/Root"}
    Tip:
      type: object
      required: [slot, root, execution_block_hash, execution_block_number]
      properties:
        slot: {$ref: "#/components/schemas/Uint64", description: The block's slot.}
        root: {$ref: "#/components/schemas/Root"}
        checkpoint_slot: {$ref: "#/components/schemas/Uint64", description: For the justified and the finalized block.}
        execution_block_hash: {$ref: "#/components/schemas/Root"}
        execution_block_number: {$ref: "#/components/schemas/Uint64"}
    Participation:
      type: object
      required: [slot, voted, total, ratio]
      properties:
        slot: {$ref: "#/components/schemas/Uint64"}
        voted: {$ref: "#/components/schemas/Uint64"}
        total: {$ref: "#/components/schemas/Uint64"}
        ratio: {$ref: "#/components/schemas/Ratio"}
    Finality:
      type: object
      required: [current_slot, head, available, justified, finalized, participation, frozen]
      properties:
        current_slot: {$ref: "#/components/schemas/Uint64"}
        head: {$ref: "#/components/schemas/Tip"}
        available: {$ref: "#/components/schemas/Tip"}
        justified: {$ref: "#/components/schemas/Tip"}
        finalized: {$ref: "#/components/schemas/Tip"}
        participation: {$ref: "#/components/schemas/Participation", description: Of the newest slot that has reached its fast-confirm phase.}
        frozen:
          type: object
          description: The view of the last merge phase, as proposals have since raised it.
          required: [chain, justified]
          properties:
            chain: {$ref: "#/components/schemas/Root"}
            justified: {$ref: "#/components/schemas/Checkpoint"}
        halted: {type: string, description: Why the node has stopped signing for good. Absent otherwise.}
    VoteData:
      type: object
      required: [slot, head, source, target]
      properties:
        slot: {$ref: "#/components/schemas/Uint64"}
        head: {$ref: "#/components/schemas/Root"}
        source: {$ref: "#/components/schemas/Checkpoint"}
        target: {$ref: "#/components/schemas/Checkpoint"}
    Vote:
      type: object
      required: [validator_index, data, signature]
      properties:
        validator_index: {$ref: "#/components/schemas/Uint64"}
        data: {$ref: "#/components/schemas/VoteData"}
        signature: {$ref: "#/components/schemas/Signature"}
    Aggregate:
      type: object
      required: [data, window, bits, signature]
      properties:
        data: {$ref: "#/components/schemas/VoteData"}
        window: {$ref: "#/components/schemas/Uint64"}
        bits: {type: string, pattern: "^0x([0-9a-fA-F]{2})+$", description: An SSZ bit list. Bit i is validator 4096 * window + i.}
        signature: {$ref: "#/components/schemas/Signature"}
    Links:
      type: array
      items:
        type: object
        required: [source, target, weight, supermajority, aggregates]
        properties:
          source: {$ref: "#/components/schemas/Checkpoint"}
          target: {$ref: "#/components/schemas/Checkpoint"}
          weight: {$ref: "#/components/schemas/Uint64"}
          supermajority: {type: boolean}
          aggregates: {type: array, items: {$ref: "#/components/schemas/Aggregate"}}
    VoteSlashing:
      type: object
      required: [aggregate_1, aggregate_2]
      properties:
        aggregate_1: {$ref: "#/components/schemas/Aggregate"}
        aggregate_2: {$ref: "#/components/schemas/Aggregate"}
    SignedBlock:
      type: object
      required: [message, signature]
      properties:
        signature: {$ref: "#/components/schemas/Signature"}
        message:
          type: object
          required: [slot, proposer_index, parent_root, state_root, body]
          properties:
            slot: {$ref: "#/components/schemas/Uint64"}
            proposer_index: {$ref: "#/components/schemas/Uint64"}
            parent_root: {$ref: "#/components/schemas/Root"}
            state_root: {$ref: "#/components/schemas/Root"}
            body:
              type: object
              description: The fields without a schema here are Fulu's, unchanged. With SLASH_ACROSS_FORK there is attester_slashings too.
              required:
                [randao_reveal, eth1_data, graffiti, proposer_slashings, vote_slashings, aggregates, deposits, voluntary_exits,
                 execution_payload, bls_to_execution_changes, blob_kzg_commitments, execution_requests, confirmed, justified]
              properties:
                vote_slashings: {type: array, items: {$ref: "#/components/schemas/VoteSlashing"}}
                aggregates: {type: array, items: {$ref: "#/components/schemas/Aggregate"}}
                confirmed: {$ref: "#/components/schemas/Root"}
                justified: {$ref: "#/components/schemas/Checkpoint"}
