// The bench's RF paths as a diagram. Paths that are not in use are dashed and faint.

import { svg } from "../dom.js";
import { t } from "../words.js";

const [WIDTH, ROW, BOX] = [500, 52, 36];
const RADIO = { x: 2, width: 74 };
const JUNCTION = { x: 96, width: 86 };
const LOSS = { x: 216, width: 68 };
const GATE = { x: 294, width: 46 };
const INSTRUMENT = { x: 350, width: 148 };
const rightOf = ({ x, width }) => x + width;

function box({ x, width }, y, label, kind = "part") {
  return svg(
    `g.${kind}`,
    svg("rect", { x, y: y - BOX / 2, width, height: BOX, rx: 6 }),
    svg("text", { x: x + width / 2, y: y + 4.5 }, label),
  );
}

function junctionOf({ switched, paths }) {
  if (paths.length < 2) return null;
  if (switched) return t("wiring.switch");
  return paths.some((path) => path.by_hand) ? t("wiring.hand") : t("wiring.splitter");
}

export function wiringDiagram(wiring, asked = wiring.paths.map(({ path }) => path)) {
  const inUse = wiring.paths.filter(({ path }) => asked.includes(path)).flatMap(({ path, needs }) => [path, ...needs]);
  const height = wiring.paths.length * ROW;
  const middle = height / 2;
  const branch = (path, index) => {
    const y = (index + 0.5) * ROW;
    const [bend, tip] = [rightOf(JUNCTION) + 12, LOSS.x - (path.feeds_radio ? 16 : 6)];
    const tail = tip + (path.feeds_radio ? 8 : -8);
    return svg(
      inUse.includes(path.path) ? "g.used" : "g.unused",
      svg("path.wire", { d: `M${rightOf(RADIO)} ${middle}H${bend}V${y}H${INSTRUMENT.x}` }),
      svg("path.arrow", { d: `M${tip} ${y}L${tail} ${y - 5}V${y + 5}z` }),
      box(LOSS, y, `${path.loss_db} dB`),
      path.gated && box(GATE, y, t("wiring.gate")),
      box(INSTRUMENT, y, path.title, "end"),
    );
  };
  const branches = wiring.paths.map(branch).sort((a, b) => a.matches(".used") - b.matches(".used"));
  const used = wiring.paths
    .filter(({ path }) => inUse.includes(path))
    .map((path) => `${path.title} (${path.loss_db} dB)`);
  const junction = junctionOf(wiring);
  return svg(
    "svg.wiring",
    { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": `${t("wiring.radio")} – ${used.join(", ")}` },
    branches,
    svg("g.used", box(RADIO, middle, t("wiring.radio"), "end"), junction && box(JUNCTION, middle, junction)),
  );
}
