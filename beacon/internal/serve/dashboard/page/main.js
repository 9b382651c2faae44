// Asks the node for snapshots, and draws them.
import { drawChart, glyph } from "./chart.js";
import { byId, counted, setText, svg } from "./dom.js";
import { control, drawNodes } from "./nodes.js";
import { judge } from "./verdict.js";

/** @import {Snapshot, Stage} from "./types.js" */
/** @import {Verdict} from "./verdict.js" */

/** @type {Snapshot | undefined} */
let latest;
let receivedAt = 0, charted = "", picked = "";

/** @param {Verdict} verdict @returns {void} */
function drawVerdict({ state, headline, reason }) {
  byId("verdict").dataset.state = state;
  setText(byId("headline"), headline);
  setText(byId("reason"), reason);
}

/** @param {Snapshot} snapshot @returns {void} */
function drawDetail({ blocks }) {
  const block = blocks.find((b) => b.root === picked) ?? blocks.findLast((b) => b.canonical);
  setText(byId("detail"), !block ? "" : [
    `Block ${block.slot}`, block.stage, block.root.slice(0, 10), `validator ${block.proposer}`,
    counted(block.transactions, "transaction"), block.graffiti && `“${block.graffiti}”`,
  ].filter(Boolean).join(" · "));
}

/** @param {Snapshot} snapshot @returns {void} */
function draw(snapshot) {
  setText(byId("network"), `${snapshot.network} · slots of ${snapshot.slotTime / 1000} s · ${snapshot.agent}`);
  drawVerdict(judge(snapshot));
  for (const [stage, slot] of Object.entries(snapshot.tips)) setText(byId(stage), String(slot));
  const chart = byId("chart"), content = JSON.stringify([chart.clientWidth, snapshot.blocks, snapshot.votes]);
  if (content !== charted) drawChart(chart, snapshot);
  charted = content;
  drawDetail(snapshot);
  drawNodes(snapshot);
}

/** Runs on from the node's clock between snapshots, so the visitor's own clock does not matter. @returns {void} */
function drawPhases() {
  if (!latest) return;
  const slots = Math.max(0, latest.elapsed + Math.min(performance.now() - receivedAt, latest.slotTime / 4)) / latest.slotTime;
  setText(byId("slot-title"), `The four phases of slot ${Math.floor(slots)}`);
  byId("phases").querySelectorAll("li").forEach((phase, i) => {
    const done = (slots % 1) * 4 - i;
    phase.style.setProperty("--done", `${100 * Math.min(1, Math.max(0, done))}%`);
    phase.ariaCurrent = done >= 0 && done < 1 ? "step" : null;
  });
}

/** @returns {Promise<Snapshot | undefined>} */
async function fetchSnapshot() {
  try {
    const response = await fetch("dashboard/snapshot", { signal: AbortSignal.timeout(10000) });
    return response.ok ? await response.json() : undefined;
  } catch {
    return undefined;
  }
}

/** @returns {Promise<void>} */
async function poll() {
  const snapshot = await fetchSnapshot();
  setTimeout(poll, snapshot ? Math.min(snapshot.slotTime / 8, 1000) : 2000);
  if (!snapshot) return drawVerdict({ state: "offline", headline: "The node does not answer", reason: "This is the last that it said. Trying again." });
  [latest, receivedAt] = [snapshot, performance.now()];
  draw(snapshot);
}

for (const item of byId("stages").querySelectorAll("li")) {
  const icon = svg("svg", { width: 38, height: 38, "aria-hidden": "true" });
  icon.append(glyph(/** @type {Stage} */ (item.dataset.stage), { x: 19, y: 19 }));
  item.prepend(icon);
}
byId("chart").addEventListener("pointerdown", ({ target }) => {
  picked = /** @type {Element} */ (target).closest("[data-root]")?.getAttribute("data-root") ?? "";
  if (latest) drawDetail(latest);
});
document.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLButtonElement) control(target.dataset);
});
setInterval(drawPhases, 50);
poll();
