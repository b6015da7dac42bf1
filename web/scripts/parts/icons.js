import { svg } from "../dom.js";

const OUTLINES = {
  home: "M4 11l8-7 8 7v9h-5.5v-6h-5v6H4z",
  devices: "M4 13h16v7H4zM16 13V6M12.5 4a5 5 0 0 0 0 5M19.5 4a5 5 0 0 1 0 5M7.5 16.5h2",
  live: "M2 18h5c3.5 0 2.5-13 5-13s1.5 13 5 13h5",
  runs: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7v5l3.5 2",
  analyze: "M10.5 3a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15zM16 16l5 5M6.5 13h2l2-6 2 6h2",
  bench: "M2.5 5h19v13h-19zM6 8.5h8v6H6zM17.5 9.5h1M17.5 13.5h1M6 18v2M18 18v2",
  settings: "M4 7h9M17 7h3M4 17h3M11 17h9M15 5a2 2 0 1 0 0 4 2 2 0 0 0 0-4zM9 15a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  left: "M15 5l-7 7 7 7",
  right: "M9 5l7 7-7 7",
  plus: "M5 12h14M12 5v14",
  minus: "M5 12h14",
  whole: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  cross: "M6 6l12 12M18 6L6 18",
  tick: "M4.5 12.5l5 5 10-11",
  doubt: "M12 3.5l9.5 17h-19zM12 10v4.5M12 17.5v.01",
  ring: "M12 5a7 7 0 1 0 0 14 7 7 0 0 0 0-14z",
  ask: "M8 8.5a4 4 0 1 1 6.5 3c-1.5 1.2-2.5 1.7-2.5 4M12 19.5v.01",
};

export function icon(name) {
  return svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: OUTLINES[name] }));
}
