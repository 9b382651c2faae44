// The table of nodes, and a devnet's fault controls.
import { byId, counted, percent, setText } from "./dom.js";

/** @import {Snapshot} from "./types.js" */

/** @param {string} id @returns {HTMLButtonElement} */
const button = (id) => /** @type {HTMLButtonElement} */ (byId(id));

/** Rows are changed in place, since a button that is replaced loses its click.
 * @param {Snapshot} snapshot @returns {void} */
function drawRows({ nodes, controls }) {
  const body = /** @type {HTMLTableSectionElement} */ (byId("node-rows"));
  while (body.rows.length > nodes.length) body.deleteRow(-1);
  nodes.forEach((node, i) => {
    const row = body.rows[i] ?? body.insertRow(), cutOff = node.side !== nodes[0].side;
    const state = [node.asleep && "asleep", cutOff && "cut off"].filter(Boolean).join(", ");
    row.classList.toggle("faulty", state !== "");
    [node.name, percent(node.stake), state || "awake", node.peers, node.head_slot, node.finalized_slot]
      .forEach((text, column) => setText(row.cells[column] ?? row.insertCell(), text));
    const last = row.cells[6] ?? row.insertCell();
    const toggle = last.querySelector("button") ?? last.appendChild(document.createElement("button"));
    toggle.hidden = controls !== "on";
    Object.assign(toggle.dataset, { action: node.asleep ? "wake" : "sleep", node: String(i) });
    setText(toggle, node.asleep ? "Wake" : "Sleep");
    toggle.ariaLabel = `${toggle.textContent} ${node.name}`;
  });
}

/** @param {Snapshot} snapshot @returns {void} */
function drawPeers({ peers, nodes }) {
  const list = byId("peers");
  setText(byId("peer-count"), `${counted(peers.length, "peer")} of ${nodes[0].name}`);
  while (list.children.length > peers.length) list.lastElementChild?.remove();
  peers.forEach((peer, i) => setText(list.children[i] ?? list.appendChild(document.createElement("li")), `…${peer.id.slice(-8)} ${peer.agent}`));
}

/** @param {Snapshot} snapshot @returns {void} */
export function drawNodes(snapshot) {
  const { nodes, controls } = snapshot, off = controls !== "on";
  drawRows(snapshot);
  drawPeers(snapshot);
  byId("controls").hidden = controls === "";
  button("sleep-quarter").disabled = button("sleep-half").disabled = off;
  button("partition").disabled = off || nodes.length < 2;
  button("wake").disabled = off || !nodes.some((node) => node.asleep);
  button("heal").disabled = off || nodes.every((node) => node.side === nodes[0].side);
  setText(byId("advice"), off ? "A scenario is playing, and sets the faults itself."
    : `With over a third of the stake away, finality stalls while the available chain grows on. The page shows what ${nodes[0].name} sees.`);
}

/** Sends what a button stands for. @param {DOMStringMap} data @returns {Promise<void>} */
export async function control({ action, node, percent: share }) {
  let refusal = "";
  try {
    const response = await fetch(`majorum/v1/devnet/${action}`, {
      method: "POST", headers: { "Content-Type": "application/json" },
      body: JSON.stringify(node ? { nodes: [node] } : { percent: share }),
    });
    if (!response.ok) refusal = `Refused: ${(await response.json()).message}.`;
  } catch {
    refusal = "The node does not answer.";
  }
  setText(byId("refusal"), refusal);
}
