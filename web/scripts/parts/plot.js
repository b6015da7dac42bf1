// A trace with its limit and measured lines. Buttons zoom about the marker, since a finger cannot drag a box.

import uPlot from "../../vendor/uplot/uPlot.esm.js";
import { fill, h } from "../dom.js";
import { t } from "../words.js";
import { iconButton } from "./controls.js";

const DEEPEST_DB = 110;
const FEWEST_POINTS = 10;
const DASHES = { limit: [9, 5], measured: [2, 4] };
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const isLevel = (guide) => guide.from_dbm != null;
const tidy = (number, digits = 10) => String(Number(number.toPrecision(digits)));

export class Plot {
  #chart = null;
  #guides = [];
  #axis = { scale: 1e6, unit: "MHz" };
  #levelUnit = "dBm";
  #whole = [0, 1];
  #marker = 0;

  constructor({ signal, zoomable = false }) {
    this.area = h("div.plot-area", { role: "img" });
    this.title = h("b.grow");
    this.readout = h("span.readout");
    const tools = zoomable && [
      iconButton("left", t("plot.left"), () => this.#pan(-0.4)),
      iconButton("plus", t("plot.in"), () => this.#zoom(1 / 3)),
      iconButton("minus", t("plot.out"), () => this.#zoom(3)),
      iconButton("right", t("plot.right"), () => this.#pan(0.4)),
      iconButton("whole", t("plot.whole"), () => this.#view(...this.#whole)),
    ];
    this.legend = h("span.legend.grow");
    const below = h("div.plot-tools", this.legend, tools);
    this.element = h("figure.plot", h("figcaption", this.title, this.readout), this.area, below);
    this.zoomable = zoomable;
    const resizing = new ResizeObserver(() => this.#chart?.setSize(this.#size()));
    resizing.observe(this.area);
    signal.addEventListener("abort", () => {
      resizing.disconnect();
      this.#chart?.destroy();
      this.#chart = null;
    });
  }

  /** The marker starts at `markerAt`, or else on the peak. A trace from a file brings its own `x` and `level_unit`. */
  show(trace, guides, markerAt) {
    const levels = trace.levels_dbm;
    const spacing = (trace.x_to - trace.x_from) / (levels.length - 1);
    const positions = trace.x ?? levels.map((_, index) => trace.x_from + index * spacing);
    const uprights = guides.filter((guide) => !isLevel(guide)).map((guide) => guide.x_from);
    const room = (trace.x_to - trace.x_from) / 50; // a limit beyond the sweep's end widens the picture
    this.#whole = [Math.min(trace.x_from, ...uprights), Math.max(trace.x_to, ...uprights.map((at) => at + room))];
    this.#guides = guides;
    this.#axis = axisOf(trace);
    this.#levelUnit = trace.level_unit ?? "dBm";
    const asked = Math.round((markerAt - trace.x_from) / spacing);
    const peak = levels.reduce((best, level, index) => (level > levels[best] ? index : best), 0);
    this.#marker = asked >= 0 && asked < levels.length ? asked : peak;
    this.area.ariaLabel = trace.label;
    fill(
      this.title,
      trace.label,
      ["overload", "uncalibrated"].map((flag) => trace[flag] && h("span.mark", t(`plot.${flag}`))),
    );
    const kinds = Object.keys(DASHES).filter((kind) => guides.some((guide) => guide.kind === kind));
    fill(
      this.legend,
      h("span", `${this.#levelUnit} · ${this.#axis.unit}`),
      kinds.map((kind) => h(`span.${kind}`, t(`plot.${kind}`))),
    );
    this.#chart ??= new uPlot(this.#options(), [positions, levels], this.area);
    this.#chart.setData([positions, levels], false);
    this.#view(...this.#whole);
  }

  #size() {
    return { width: this.area.clientWidth || 300, height: this.area.clientHeight || 200 };
  }

  #options() {
    const axis = {
      stroke: colour("soft"),
      font: `12px ${getComputedStyle(document.body).fontFamily}`,
      grid: { stroke: colour("rule"), width: 1 },
      ticks: { show: false },
      gap: 4,
    };
    return {
      ...this.#size(),
      padding: [8, 18, 0, 0],
      legend: { show: false },
      cursor: { show: this.zoomable, x: false, y: false, points: { show: false } },
      scales: { x: { time: false }, y: { range: (_, low, high) => this.#levelRange(low, high) } },
      axes: [
        { ...axis, size: 22, space: 76, values: (_, ticks) => ticks.map((tick) => tidy(tick / this.#axis.scale)) },
        { ...axis, size: 38, space: 30, incrs: [1, 2, 5, 10, 20, 50] },
      ],
      series: [{}, { stroke: colour("trace"), width: 1.2, points: { show: false } }],
      hooks: {
        draw: [(chart) => this.#overlay(chart)],
        ready: [(chart) => chart.over.addEventListener("click", (event) => this.#mark(chart, event.offsetX))],
      },
    };
  }

  #levelRange(low, high) {
    const levels = this.#guides.filter(isLevel).flatMap((guide) => [guide.from_dbm, guide.to_dbm]);
    const top = 10 * Math.ceil((Math.max(high ?? -100, ...levels) + 4) / 10);
    const bottom = 10 * Math.floor((Math.min(low ?? top, ...levels) - 2) / 10);
    return [Math.max(Math.min(bottom, top - 30), top - DEEPEST_DB), top];
  }

  /** A finger is wider than a peak, so the marker takes the highest point near it. */
  #mark(chart, left) {
    const [from, to] = [left - 10, left + 10].map((at) => chart.posToIdx(at));
    this.#marker = from;
    for (let index = from; index <= to; index += 1)
      if (chart.data[1][index] > chart.data[1][this.#marker]) this.#marker = index;
    chart.redraw(false);
  }

  #overlay(chart) {
    const { ctx, bbox } = chart;
    const [x, y] = ["x", "y"].map((scale) => (value) => chart.valToPos(value, scale, true));
    const pixel = uPlot.pxRatio;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    const within = (at) => Math.min(Math.max(at, -1e5), 1e5); // a dashed line a million pixels long is not drawn
    for (const guide of this.#guides) {
      Object.assign(ctx, { strokeStyle: colour(guide.kind), lineWidth: 1.6 * pixel });
      ctx.setLineDash(DASHES[guide.kind].map((length) => length * pixel));
      ctx.beginPath();
      ctx.moveTo(within(x(guide.x_from)), isLevel(guide) ? y(guide.from_dbm) : bbox.top);
      ctx.lineTo(within(x(guide.x_to ?? guide.x_from)), isLevel(guide) ? y(guide.to_dbm) : bbox.top + bbox.height);
      ctx.stroke();
    }
    const [at, level] = chart.data.map((values) => values[this.#marker]);
    ctx.fillStyle = colour("ink");
    ctx.beginPath();
    for (const [across, up] of [
      [0, 2],
      [-5, 11],
      [5, 11],
    ])
      ctx.lineTo(x(at) + across * pixel, y(level) - up * pixel);
    ctx.fill();
    ctx.restore();
    fill(
      this.readout,
      `▼ ${tidy(at / this.#axis.scale, 7)} ${this.#axis.unit}  ${level.toFixed(2)} ${this.#levelUnit}`,
    );
  }

  #zoom(factor) {
    const { min, max } = this.#chart.scales.x;
    const [positions] = this.#chart.data;
    const marked = positions[this.#marker];
    const centre = marked >= min && marked <= max ? marked : (min + max) / 2;
    const width = Math.max((max - min) * factor, FEWEST_POINTS * (positions[1] - positions[0]));
    this.#view(centre - width / 2, centre + width / 2);
  }

  #pan(share) {
    const { min, max } = this.#chart.scales.x;
    this.#view(min + share * (max - min), max + share * (max - min));
  }

  #view(from, to) {
    const [first, last] = this.#whole;
    const width = Math.min(to - from, last - first);
    const min = Math.min(Math.max(from, first), last - width);
    this.#chart.setScale("x", { min, max: min + width });
    this.area.dataset.span = width;
  }
}

function axisOf({ x_unit: unit, x_to: end }) {
  if (unit === "Hz") return { scale: 1e6, unit: "MHz" };
  if (end >= 1) return { scale: 1, unit: "s" };
  return end >= 1e-3 ? { scale: 1e-3, unit: "ms" } : { scale: 1e-6, unit: "µs" };
}
