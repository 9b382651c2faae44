// What the node sends: snapshot.go and nodes.go have the other side.

/** @typedef {"proposed" | "confirmed" | "justified" | "finalized" | "dropped"} Stage */

/**
 * @typedef {object} Block
 * @property {string} root
 * @property {string} parent
 * @property {number} slot
 * @property {Stage} stage
 * @property {boolean} canonical
 * @property {number} proposer
 * @property {string} graffiti
 * @property {number} transactions
 */

/** @typedef {{source: string, target: string, share: number, supermajority: boolean}} Link */
/** @typedef {{slot: number, share: number, links: Link[]}} SlotVotes */
/** @typedef {{name: string, stake: number, asleep: boolean, side: string, peers: string, head_slot: string, finalized_slot: string}} NodeRow */

/**
 * @typedef {object} Snapshot
 * @property {string} network
 * @property {string} agent
 * @property {number} elapsed
 * @property {number} slotTime
 * @property {number} forkSlot
 * @property {number} finalCheckpoint
 * @property {boolean} syncing
 * @property {string} halted
 * @property {Record<string, number>} tips
 * @property {Block[]} blocks
 * @property {SlotVotes[]} votes
 * @property {NodeRow[]} nodes
 * @property {{id: string, agent: string}[]} peers
 * @property {"on" | "scripted" | ""} controls
 */

export {};
