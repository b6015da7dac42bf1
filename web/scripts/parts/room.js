// The room's temperature and humidity for a new run: typed, or taken from the box's sensor.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { t } from "../words.js";
import { card } from "./controls.js";
import { textInput } from "./keyboard.js";

const KEYS = ["temperature_c", "humidity_percent"];

/** Writes into `order`. What is left blank is the sensor's to give, if the box has one. */
export function roomCard(order, onChange = () => {}) {
  const inputs = KEYS.map((key) =>
    textInput({
      label: t(`plan.${key}`),
      units: [],
      onChange: (typed) => {
        order[key] = typed.trim() === "" ? null : Number.isFinite(Number(typed)) ? Number(typed) : typed;
        onChange();
      },
    }),
  );
  const offer = h("div.stack.tight");
  get("/room").then(
    (room) => {
      if (!room.sensor) return;
      KEYS.forEach((key, index) => (inputs[index].placeholder = room[key] ?? ""));
      fill(offer, h("p.soft", t("plan.sensor", room)));
    },
    () => {}, // the readings can still be typed
  );
  const field = (key, index) => h("label.field", h("span.label", t(`plan.${key}`)), inputs[index]);
  return card(t("plan.room"), h("div.pair", KEYS.map(field)), offer);
}
