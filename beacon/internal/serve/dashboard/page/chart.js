// The block tree, its FFG links and the participation, over one axis of slots.
import { percent, svg } from "./dom.js";

/** @import {Block, Snapshot, Stage} from "./types.js" */
/** @typedef {{x: number, y: number}} Point */

const gutter = 40, linkRoom = 70, laneHeight = 42, maxLanes = 4, barHeight = 66, radius = 14;

/** Each stage has its own shape and letter, so colour is never the only sign.
 * @param {Stage} stage @param {Point} at @returns {SVGElement} */
export function glyph(stage, at) {
  const group = svg("g", { class: "glyph", "data-stage": stage, transform: `translate(${at.x} ${at.y})` });
  const shape = stage === "finalized" ? svg("rect", { x: -13, y: -13, width: 26, height: 26, rx: 4 })
    : stage === "justified" ? svg("path", { d: "M0 -17L17 0L0 17L-17 0Z" })
    : svg("circle", { r: radius });
  shape.classList.add("shape");
  group.append(shape, svg("text", {}, stage === "dropped" ? "×" : stage[0].toUpperCase()));
  return group;
}

/** The head's chain runs in lane 0, and each other branch in the first lane that is free.
 * @param {Block[]} blocks by slot @returns {Map<string, number>} */
function assignLanes(blocks) {
  /** @type {Map<string, number>} */
  const lanes = new Map();
  /** @type {Block[]} */
  const lastInLane = [];
  for (const block of blocks) {
    let lane = lanes.get(block.parent) ?? 0;
    if (block.canonical) {
      lane = 0;
    } else if (lastInLane[lane]?.root !== block.parent || lane === 0 && blocks.some((b) => b.canonical && b.slot >= block.slot)) {
      const forkSlot = blocks.find((b) => b.root === block.parent)?.slot ?? -1;
      for (lane = 1; lastInLane[lane]?.slot > forkSlot && lane < maxLanes - 1;) lane++;
    }
    lanes.set(block.root, lane);
    lastInLane[lane] = block;
  }
  return lanes;
}

/** @param {Snapshot} snapshot @param {Map<string, Point>} places @param {number} top @returns {SVGElement[]} */
function drawLinks(snapshot, places, top) {
  /** @type {Map<string, SVGElement[]>} */
  const drawn = new Map();
  for (const link of snapshot.votes.flatMap((votes) => votes.links).sort((a, b) => a.share - b.share)) {
    const to = places.get(link.target), from = places.get(link.source) ?? { x: gutter - 8, y: top };
    if (!to || link.source === link.target) continue;
    const quorum = link.supermajority ? " quorum" : "", rise = Math.min(62, 22 + (to.x - from.x) / 8);
    const start = from.x + 5, end = to.x - 4, tip = to.y - radius - 3, crest = Math.min(from.y, to.y) - radius - rise;
    drawn.set(link.source + link.target, [
      svg("path", { class: "link" + quorum, d: `M${start} ${from.y - radius - 2}C${start} ${crest} ${end} ${crest} ${end} ${tip - 6}` }),
      svg("path", { class: "arrow" + quorum, d: `M${end} ${tip}l-4.5 -8h9Z` }),
    ]);
  }
  return [...drawn.values()].flat();
}

/** @param {Block[]} blocks @param {Map<string, Point>} places @returns {SVGElement[]} */
function drawTree(blocks, places) {
  /** @type {SVGElement[]} */
  const edges = [], glyphs = [];
  for (const block of blocks) {
    const to = /** @type {Point} */ (places.get(block.root)), from = places.get(block.parent) ?? { x: gutter - 8, y: to.y };
    if (block.slot > 0) edges.push(svg("path", { class: "edge", d: `M${from.x} ${from.y}Q${from.x} ${to.y} ${Math.min(from.x + 36, to.x)} ${to.y}H${to.x}` }));
    const mark = glyph(block.stage, to);
    mark.dataset.root = block.root;
    mark.append(svg("title", {}, `Block ${block.slot}: ${block.stage}`));
    glyphs.push(mark);
  }
  return [...edges, ...glyphs];
}

/** @param {Snapshot} snapshot @param {(slot: number) => number} xOf @param {number} floor @param {number} width @returns {SVGElement[]} */
function drawParticipation(snapshot, xOf, floor, width) {
  const line = floor - barHeight * 2 / 3;
  const bars = snapshot.votes.filter((votes) => xOf(votes.slot) > gutter && votes.share > 0).flatMap(({ slot, share }) => [
    svg("rect", { class: 3 * share >= 2 - 1e-9 ? "bar quorum" : "bar", x: xOf(slot) - 11, y: floor - share * barHeight, width: 22, height: share * barHeight, rx: 2 }),
    svg("text", { class: "share", x: xOf(slot), y: floor + 11 }, percent(share)),
  ]);
  return [
    ...bars,
    svg("line", { class: "threshold", x1: gutter - 8, x2: width, y1: line, y2: line }),
    svg("text", { class: "axis strong", x: 0, y: line }, "2/3"),
    svg("text", { class: "axis", x: 0, y: floor + 11 }, "voted"),
  ];
}

/** @param {Element} chart @param {Snapshot} snapshot @returns {void} */
export function drawChart(chart, snapshot) {
  const width = chart.clientWidth, now = snapshot.votes[snapshot.votes.length - 1].slot;
  const columns = Math.max(4, Math.min(24, Math.floor((width - gutter) / (width < 600 ? 37 : 50))));
  const first = Math.max(0, now - columns + 1), step = (width - gutter) / columns;
  /** @param {number} slot @returns {number} */
  const xOf = (slot) => gutter + (slot - first + 0.5) * step;

  const lanes = assignLanes(snapshot.blocks), blocks = snapshot.blocks.filter((block) => block.slot >= first);
  const places = new Map(blocks.map((block) => [block.root, { x: xOf(block.slot), y: linkRoom + (lanes.get(block.root) ?? 0) * laneHeight }]));
  const axis = Math.max(linkRoom + laneHeight, ...[...places.values()].map((place) => place.y)) + 30;
  const floor = axis + 16 + barHeight, height = floor + 22;
  chart.setAttribute("height", String(height));
  chart.replaceChildren(
    svg("rect", { class: "present", x: xOf(now) - step / 2, y: 0, width: step, height, rx: 6 }),
    svg("text", { class: "strong", x: xOf(now), y: 11 }, "now"),
    svg("text", { class: "axis", x: 0, y: axis }, "slot"),
    ...Array.from({ length: columns }, (_, i) => first + i).map((slot) =>
      svg("text", { class: slot === now ? "strong" : "", x: xOf(slot), y: axis }, slot < 10000 ? String(slot) : "…" + String(slot).slice(-3))),
    ...drawLinks(snapshot, places, linkRoom),
    ...drawTree(blocks, places),
    ...drawParticipation(snapshot, xOf, floor, width),
  );
}
