// The bench as a diagram: the radio and what surrounds it on the left, the RF paths on the right.
// Paths that are not in use are dashed and faint.

import { svg } from "../dom.js";
import { t } from "../words.js";

const [WIDTH, ROW, BOX, LINK, CAPTION] = [584, 48, 36, 22, 20];
const RADIO = { x: 8, width: 150 };
const JUNCTION = { x: 176, width: 80 };
const LOSS = { x: 286, width: 82 };
const GATE = { x: 374, width: 48 };
const INSTRUMENT = { x: 428, width: 154 };
const AXIS = RADIO.x + RADIO.width / 2;
const LONGEST_NOTE = 22;
const ALL_PORTS = 0;
const rightOf = ({ x, width }) => x + width;

function box({ x, width }, y, label, kind = "part", note = null) {
  const middle = x + width / 2;
  return svg(
    `g.${kind}`,
    svg("rect", { x, y: y - BOX / 2, width, height: BOX, rx: 6 }),
    svg("text", { x: middle, y: y + (note ? -2 : 4.5) }, label),
    note && svg("text.note", { x: middle, y: y + 13 }, shortened(note)),
  );
}

/** A kanji is as wide as two letters. */
function shortened(text) {
  let room = LONGEST_NOTE;
  const kept = [...text].filter((character) => (room -= character > "\u00ff" ? 2 : 1) >= 0).join("");
  return kept === text ? text : `${kept}…`;
}

const lossOf = ({ loss_db: loss }) => (loss < 0 ? t("wiring.gain", { gain: -loss }) : `${loss} dB`);

function junctionOf({ switched, paths }) {
  if (paths.length < 2) return null;
  if (switched) return t("wiring.switch");
  return paths.some((path) => path.by_hand) ? t("wiring.hand") : t("wiring.splitter");
}

const lead = (y, x = AXIS) => svg("path.wire", { d: `M${x} ${y}v${LINK}` });

const waves = (y) =>
  [6, 12, 18].map((half, index) =>
    svg("path.wave", { d: `M${AXIS - half} ${y + 3 + 5 * index}q${half} 8 ${2 * half} 0` }),
  );

function portLeads(count, port) {
  const pitch = Math.min(24, (RADIO.width - 20) / count);
  return (y) =>
    Array.from({ length: count }, (_, index) =>
      svg(!port || port === index + 1 ? "g" : "g.unused", lead(y, AXIS + (index - (count - 1) / 2) * pitch)),
    );
}

function portLabel(count, port) {
  if (port === ALL_PORTS) return t("wiring.combiner");
  return port ? t("wiring.port", { port }) : t("wiring.ports", { count });
}

/** From top to bottom. `below` draws the link to the next box, and `room` is what encloses it. */
function stages({ ports, radiated }, uses, port) {
  if (uses.includes("substitution")) {
    const room = t("wiring.range");
    return [
      { label: t("field.generator"), kind: "end", below: lead },
      { label: t("wiring.substitute"), below: waves, room },
      { label: t("wiring.antenna"), room },
    ];
  }
  const room = uses.includes("chamber") ? t("field.chamber") : radiated && t("wiring.range");
  return [
    uses.includes("supply") && { label: t("wiring.supply"), kind: "end", below: lead },
    { label: t("wiring.radio"), kind: "end", below: radiated ? waves : portLeads(ports, port), room },
    radiated ? { label: t("wiring.antenna"), room } : ports > 1 && { label: portLabel(ports, port) },
  ].filter(Boolean);
}

/** Returns the drawing, its height, and the level at which the RF cable leaves it. */
function column(parts) {
  const first = parts.findIndex((part) => part.room);
  const topOf = (index) => 2 + index * (BOX + LINK) + (first >= 0 && index >= first ? CAPTION : 0);
  const last = parts.length - 1;
  const drawing = parts.map(({ label, kind, below }, index) => [
    index < last && below(topOf(index) + BOX),
    index < last && index === first - 1 && lead(topOf(first) - LINK),
    box(RADIO, topOf(index) + BOX / 2, label, kind),
  ]);
  if (first >= 0) {
    const [y, bottom] = [topOf(first) - CAPTION, topOf(parts.findLastIndex((part) => part.room)) + BOX + 6];
    drawing.push(
      svg("rect.room", { x: 1, y, width: RADIO.width + 14, height: bottom - y, rx: 8 }),
      svg("text.note.caption", { x: AXIS, y: y + 14 }, parts[first].room),
    );
  }
  return { drawing, height: topOf(last) + BOX + 8, outlet: topOf(last) + BOX / 2 };
}

/** Everything that is wired at once, for the bench's own screen. */
export const allOf = (wiring) => [
  ...wiring.paths.map(({ path }) => path),
  ...["supply", "chamber"].filter((part) => wiring[part]),
];

/** `uses` names paths, and "supply", "chamber" or "substitution". `isBare` leaves out the paths not in use. */
export function wiringDiagram(wiring, uses, { port = null, isBare = false } = {}) {
  const inUse = wiring.paths.filter(({ path }) => uses.includes(path)).flatMap(({ path, needs }) => [path, ...needs]);
  const isUsed = ({ path }) => inUse.includes(path);
  const paths = wiring.paths.filter((path) => isUsed(path) || !(isBare || path.side_path));
  const parts = stages(wiring, uses, port);
  const left = column(parts);
  const height = Math.max(paths.length * ROW, left.height + (paths.length > 1 ? 0 : 4));
  const drop = (height - left.height) / 2 + 2;
  const outlet = drop + left.outlet;
  // The paths are centred on the outlet as far as the height allows.
  const top = Math.max(0, Math.min(outlet - (paths.length * ROW) / 2, height - paths.length * ROW));
  const branch = (path, index) => {
    const y = paths.length > 1 ? top + (index + 0.5) * ROW : outlet;
    const [bend, tip] = [rightOf(JUNCTION) + 10, LOSS.x - (path.feeds_radio ? 14 : 4)];
    const tail = tip + (path.feeds_radio ? 8 : -8);
    return svg(
      isUsed(path) ? "g.used" : "g.unused",
      svg("path.wire", { d: `M${rightOf(RADIO)} ${outlet}H${bend}V${y}H${INSTRUMENT.x}` }),
      svg("path.arrow", { d: `M${tip} ${y}L${tail} ${y - 5}V${y + 5}z` }),
      box(LOSS, y, lossOf(path)),
      path.gated && box(GATE, y, t("wiring.gate")),
      box(INSTRUMENT, y, path.title, "end", path.side_path),
    );
  };
  const branches = paths.map(branch).sort((a, b) => a.matches(".used") - b.matches(".used"));
  const ends = paths.filter(isUsed).map((path) => `${path.side_path ?? path.title} (${lossOf(path)})`);
  const name = [...parts.map(({ label }) => label), ends.join(", ")].join(" – ");
  const junction = junctionOf(wiring);
  return svg(
    "svg.wiring",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": name },
    branches,
    svg("g", { transform: `translate(0 ${drop})` }, left.drawing),
    junction && box(JUNCTION, outlet, junction),
  );
}
