import { get, put } from "../api.js";
import { h } from "../dom.js";
import { card, command, fold, groupBy, heading, notice, toast } from "../parts/controls.js";
import { draftOf, editor } from "../parts/editor.js";
import { Form, option } from "../parts/form.js";
import { forField, t } from "../words.js";

const UNKNOWN = "?";

/** With `isMissing`, the editor opens with a row for that limit already added. */
export const limitPath = (method, id, isMissing = false) =>
  `/limits?${new URLSearchParams({ method, id, ...(isMissing && { supply: 1 }) })}`;

export async function limitsScreen({ query }) {
  const [schemas, limits, { methods }] = await Promise.all([get("/schemas"), get("/limits"), get("/methods")]);
  const values = draftOf(limits.values);
  const form = new Form(schemas.limits, values, { ruleAt: (path) => ruleAt(path, values, methods, limits.shipped) });
  const override = (limit) => {
    const stated = draftFrom(limit);
    const target = ({ method, id, when = {} }) => JSON.stringify([method, id, when]);
    // The first row that matches applies, so a second one for the same radios would be ignored.
    const index = (values.limit ??= []).findIndex((own) => target(own) === target(stated));
    const number = index < 0 ? values.limit.push(stated) : index + 1;
    form.draw();
    requestAnimationFrame(() => form.element.querySelector(`[data-key="limit[${number}]"]`)?.scrollIntoView());
  };
  const row = (limit) =>
    h(
      "div.row.wraps",
      h(
        "div.grow",
        h("b", `${limit.id}  ${bounds(limit)}`),
        limit.slope && h("p", t(`limits.slope.${limit.slope.along}`, limit.slope)),
        h("p.soft", scope(limit.when)),
        h("p.soft", `${limit.source_text} (${limit.date})`),
      ),
      h(
        "div.actions",
        !limit.unknown && h(limit.basis === "confirmed" ? "span.soft" : "span.mark", t(`basis.${limit.basis}`)),
        command(limit.unknown ? t("limits.supply") : t("limits.override"), () => override(limit)),
      ),
    );
  const shipped = limits.shipped.filter((limit) =>
    ["method", "id"].every((key) => !query.has(key) || limit[key] === query.get(key)),
  );
  const unknown = shipped.filter((limit) => limit.unknown);
  if (query.has("supply") && unknown.length === 1) override(unknown[0]);
  const [fields, footer] = editor(form, (file) =>
    put("/limits", file).then(() => {
      form.draw();
      toast(t("limits.saved"));
    }),
  );
  return [
    heading(t("limits.title"), { back: "/settings", detail: t("limits.about") }),
    limits.error && notice("bad", limits.error),
    fields,
    groupBy(shipped, ({ method }) => method).map(([id, rows]) =>
      (query.has("id") ? card : fold)(methods.find((method) => method.id === id).title, h("div", rows.map(row))),
    ),
    footer,
  ];
}

/** The source and its date are left for the user to give: they are what makes the limit theirs. */
function draftFrom({ method, id, min, max, when, slope, per_unit_channel }) {
  const stated = { method, id, min, max, per_unit_channel, slope, when: Object.keys(when).length ? when : null };
  return structuredClone(Object.fromEntries(Object.entries(stated).filter(([, value]) => value && value !== UNKNOWN)));
}

function ruleAt([, index, key, inner], values, methods, shipped) {
  if (key === undefined) return undefined;
  const own = values.limit[index];
  const method = methods.find(({ id }) => id === own?.method);
  const ofMethod = shipped.filter((limit) => limit.method === method?.id);
  const original = ofMethod.findLast(({ id }) => id === own.id);
  if (key === "method") return { choices: methods.map(({ id, title }) => ({ value: id, label: title })) };
  if (key === "id")
    return { isUnused: !method, choices: [...new Set(ofMethod.map(({ id }) => id))].map((id) => option([key], id)) };
  if (key === "min" || key === "max")
    return { isUnused: !original?.[key], isRequired: Boolean(original?.[key]), units: original?.units };
  if (key === "per_unit_channel") return { isUnused: original?.unit !== "Hz" || !method.keys.includes("units") };
  if (key === "slope" && !inner) return { isUnused: !original?.unit.startsWith("dB") };
  if (key !== "when" || !inner) return undefined;
  const legal = method?.choices[inner];
  return {
    isUnused: !method?.keys.includes(inner === "gain_over" ? "antenna_gain" : inner),
    choices: legal?.length ? legal.map((value) => option([inner], value)) : undefined,
  };
}

function bounds({ min, max, per_unit_channel: scales, unknown }) {
  if (unknown) return t("limits.unknown");
  const range = min && max ? `${min} … ${max}` : max ? `≤ ${max}` : min ? `≥ ${min}` : "";
  return scales ? `${range} × n` : range;
}

function scope(when) {
  const parts = Object.entries(when).map(
    ([key, value]) =>
      `${forField("field", ["when", key])}: ${[value]
        .flat()
        .map((each) => option([key], each).label)
        .join(", ")}`,
  );
  return parts.join(" · ");
}
