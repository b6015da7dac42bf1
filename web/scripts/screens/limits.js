import { get, put } from "../api.js";
import { h } from "../dom.js";
import { card, command, groupBy, heading, notice, toast } from "../parts/controls.js";
import { draftOf, editor } from "../parts/editor.js";
import { Form, option } from "../parts/form.js";
import { t } from "../words.js";

export async function limitsScreen({ query }) {
  const [schemas, limits, { methods }] = await Promise.all([get("/schemas"), get("/limits"), get("/methods")]);
  const values = draftOf(limits.values);
  const choicesAt = ([, index, key, condition]) => {
    const method = methods.find(({ id }) => id === values.limit[index].method);
    if (key === "when") return method?.choices[condition]?.map((value) => option([condition], value));
    if (key === "method") return methods.map(({ id, title }) => ({ value: id, label: title }));
    if (key !== "id") return undefined;
    const ids = limits.shipped.filter((limit) => limit.method === method?.id).map(({ id }) => id);
    return [...new Set(ids)].map((id) => ({ value: id, label: id }));
  };
  const form = new Form(schemas.limits, values, choicesAt);
  // The source and its date are left for the user to give: they are what makes the limit theirs.
  const override = ({ method, id, min, max, when, per_unit_channel }) => {
    const stated = {
      method,
      id,
      min,
      max,
      per_unit_channel,
      when: Object.keys(when).length ? structuredClone(when) : null,
    };
    (values.limit ??= []).push(Object.fromEntries(Object.entries(stated).filter(([, value]) => value)));
    form.draw();
    form.element.querySelector(`[data-key="limit[${values.limit.length}]"]`).scrollIntoView();
  };
  const row = (limit) =>
    h(
      "div.row.wraps",
      h(
        "div.grow",
        h("b", `${limit.id}  ${bounds(limit)}`),
        h("p.soft", scope(limit.when)),
        h("p.soft", `${limit.source} (${limit.date})`),
      ),
      h(
        "div.actions",
        h(limit.basis === "confirmed" ? "span.soft" : "span.mark", t(`basis.${limit.basis}`)),
        command(t("limits.override"), () => override(limit)),
      ),
    );
  const shipped = limits.shipped.filter(({ id }) => !query.has("id") || id === query.get("id"));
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
      card(methods.find((method) => method.id === id).title, h("div", rows.map(row))),
    ),
    footer,
  ];
}

function bounds({ min, max, per_unit_channel: scales }) {
  const range = min && max ? `${min} … ${max}` : max ? `≤ ${max}` : min ? `≥ ${min}` : "";
  return scales ? `${range} × n` : range;
}

function scope(when) {
  const parts = Object.entries(when).map(
    ([key, value]) =>
      `${t(`field.${key}`)}: ${[value]
        .flat()
        .map((each) => option([key], each).label)
        .join(", ")}`,
  );
  return parts.join(" · ");
}
