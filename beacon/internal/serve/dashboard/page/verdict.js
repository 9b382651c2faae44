// One sentence on whether the chain finalizes, and why.
import { counted, percent } from "./dom.js";

/** @import {Snapshot} from "./types.js" */
/** @typedef {{state: string, headline: string, reason: string}} Verdict */

/** @param {Snapshot} snapshot @returns {Verdict} */
export function judge(snapshot) {
  const { elapsed, slotTime, tips } = snapshot;
  if (snapshot.halted) return { state: "halted", headline: "Stopped signing", reason: snapshot.halted };
  if (snapshot.syncing) return { state: "waiting", headline: "Syncing", reason: `This node has the blocks up to slot ${tips.proposed}.` };
  if (elapsed < 0) return { state: "waiting", headline: "Before genesis", reason: `The chain starts in ${counted(Math.ceil(-elapsed / 1000), "second")}.` };

  // Votes and finality are in by the third quarter of a slot.
  const slot = Math.max(0, Math.floor(elapsed / slotTime - 0.625)), overdue = slot - 1 - snapshot.finalCheckpoint;
  if (slot < snapshot.forkSlot && tips.proposed > 0) {
    return { state: "waiting", headline: "Before the fork", reason: `Gasper finalizes by epochs until Majorum takes over in slot ${snapshot.forkSlot}.` };
  }
  const share = snapshot.votes.find((votes) => votes.slot === slot)?.share ?? 0, voting = `${percent(share)} of the stake votes`;
  const available = `The available chain is at block ${tips.confirmed}.`;
  if (3 * share < 2 - 1e-9 && overdue > 0) {
    return { state: "stalled", headline: "Finality has stalled", reason: `Only ${voting} here, and finality needs two thirds. It waits at block ${tips.finalized}. ${available}` };
  }
  if (tips.finalized === 0 && slot <= 4) return { state: "waiting", headline: "Starting", reason: "The first block is final in the third slot." };
  if (overdue > 0) {
    return { state: "recovering", headline: "Catching up", reason: `${voting}, and finality is ${counted(overdue, "slot")} late. ${available}` };
  }
  return { state: "finalizing", headline: "Finalizing in three slots", reason: `${voting}. Each block is confirmed in its own slot, justified in the next and final in the third.` };
}
