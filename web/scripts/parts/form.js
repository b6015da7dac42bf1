// A form made from a JSON schema. It edits `values` in place; the daemon alone judges them.

import { fill, h } from "../dom.js";
import { forField, maybe, t } from "../words.js";
import { button, chip, iconButton } from "./controls.js";
import { textInput } from "./keyboard.js";
import { choose } from "./sheet.js";

const MOST_CHIPS = 6;
const isTable = (value) => value?.constructor === Object;
/** As the daemon names a key in an error: frequencies[2], control.link. */
const keyOf = (path) =>
  path
    .map((part) => (typeof part === "number" ? `[${part + 1}]` : `.${part}`))
    .join("")
    .slice(1);

export class Form {
  /**
   * `ruleAt(path)` may say of a key: `choices` (a list of {value, label}), `units`, `isRequired`, or `isUnused`, which
   * hides it unless it has a value; and a `picker` ({label, pick}) offers a value, or for a list one more.
   * `onChange(path)` follows a tap that changed a key. `scope` prefixes its strings.
   */
  constructor(schema, values, { ruleAt = () => undefined, onChange = () => {}, scope } = {}) {
    Object.assign(this, { schema, values, ruleAt, onChange, scope, element: h("div.form") });
    this.draw();
  }

  draw() {
    fill(this.element, this.#table(this.schema, []));
  }

  /** Puts the daemon's complaint beside the nearest field to the key that it names. */
  showError(error) {
    for (const earlier of this.element.querySelectorAll(".problem")) earlier.remove();
    const holds = ({ dataset: { key } }) => [".", "["].some((next) => `${error.key}.`.startsWith(key + next));
    const place = [...this.element.querySelectorAll("[data-key]")].findLast(holds);
    const problem = h("p.problem", { role: "alert" }, place?.dataset.key === error.key ? error.problem : error.message);
    if (!place) this.element.prepend(problem);
    else if (place.matches("section")) place.firstChild.after(problem);
    else place.append(problem);
    problem.scrollIntoView({ block: "center" });
  }

  #get(path) {
    return path.reduce((table, part) => table?.[part], this.values);
  }

  #set(path, value) {
    const parentPath = path.slice(0, -1);
    const last = path.at(-1);
    const fits = typeof last === "number" ? Array.isArray : isTable;
    if (!fits(this.#get(parentPath))) this.#set(parentPath, typeof last === "number" ? [] : {});
    const parent = this.#get(parentPath);
    if (value !== undefined) parent[last] = value;
    else if (Array.isArray(parent)) parent.splice(last, 1);
    else delete parent[last];
  }

  #change(path, value) {
    this.#set(path, value);
    this.onChange(path);
    this.draw();
  }

  #word(kind, path) {
    return forField(kind, [this.scope, ...path]);
  }

  #label(path) {
    return this.#word("field", path) ?? String(path.findLast((part) => typeof part === "string"));
  }

  #resolve(node) {
    const { $ref, anyOf, ...rest } = node;
    const inner = $ref ? this.schema.$defs[$ref.split("/").at(-1)] : anyOf?.find((option) => option.type !== "null");
    return inner ? { ...this.#resolve(inner), ...rest } : node;
  }

  /** Plain fields first, then the tables beneath them. */
  #table(schema, path) {
    const present = Object.keys(isTable(this.#get(path)) ? this.#get(path) : {});
    const named = schema.propertyNames && this.#resolve(schema.propertyNames).enum;
    const known = schema.properties ? Object.keys(schema.properties) : (named ?? present);
    // A row is known by its name, wherever its model puts that.
    const ordered = path.length && known.includes("name") ? [...new Set(["name", ...known])] : known;
    const parts = ordered.map((name) => {
      const { isUnused, isRequired: isNeeded, ...narrowed } = this.ruleAt([...path, name]) ?? {};
      if (isUnused && !present.includes(name)) return null;
      const node = { ...this.#resolve(schema.properties?.[name] ?? schema.additionalProperties), ...narrowed };
      const isRequired = Boolean(isNeeded || schema.required?.includes(name));
      const holdsTables = node.items && this.#resolve(node.items).type === "object";
      if (holdsTables) return this.#rows(node, [...path, name], isRequired);
      if (node.type === "object") return this.#section(node, [...path, name], isRequired);
      return this.#field(node, [...path, name], isRequired, !schema.properties);
    });
    const strays = present.filter((name) => !known.includes(name)).map((name) => this.#stray([...path, name]));
    const fields = [...parts.filter((part) => part?.matches(".field")), ...strays];
    return [
      fields.length > 0 && h("div.fields", fields),
      parts.filter((part) => part && !part.matches(".field")),
      !schema.properties && !named && this.#namer(schema, path),
    ];
  }

  #section(schema, path, isRequired, title = this.#label(path)) {
    const isOpen = isRequired || this.#get(path) !== undefined;
    const verb = t(isOpen ? "remove" : "add");
    const toggle = button(verb, () => this.#change(path, isOpen ? undefined : {}), { name: `${verb}: ${title}` });
    const top = this.#heading(path, title, isRequired, !isRequired && toggle);
    return h("section.table", { "data-key": keyOf(path) }, top, isOpen && this.#table(schema, path));
  }

  #heading(path, title, isRequired, action) {
    const hint = typeof path.at(-1) === "string" && this.#word("hint", path);
    const name = h("h2", title, isRequired && h("span.required", t("form.required")));
    return h("div.heading", h("div.grow", name, hint && h("p.soft", hint)), action);
  }

  #rows(schema, path, isRequired) {
    const [rows, title] = [[this.#get(path) ?? []].flat(), this.#label(path)];
    const row = (_, index) =>
      this.#section(this.#resolve(schema.items), [...path, index], false, `${title} ${index + 1}`);
    const add = button(t("add"), () => this.#change([...path, rows.length], {}), { name: `${t("add")}: ${title}` });
    return h(
      "section.table.rows",
      { "data-key": keyOf(path) },
      this.#heading(path, title, isRequired, add),
      rows.map(row),
    );
  }

  /** Adds an entry to a table whose keys the user names. */
  #namer(schema, path) {
    let name = "";
    const blank = { array: [], object: {} }[this.#resolve(schema.additionalProperties).type] ?? "";
    const input = textInput({
      label: t("form.entry"),
      placeholder: t("form.entry"),
      onChange: (typed) => (name = typed.trim()),
    });
    return h(
      "div.entry-line",
      input,
      button(t("add"), () => name && this.#change([...path, name], blank)),
    );
  }

  /** A key from an imported file that the model does not have. It is shown, so that it can be removed. */
  #stray(path) {
    const drop = iconButton("cross", t("remove"), () => this.#change(path, undefined));
    const line = h("div.entry-line", h("code.grow", JSON.stringify(this.#get(path))), drop);
    return h("div.field", { "data-key": keyOf(path) }, h("span.label", `${path.at(-1)} · ${t("form.unknown")}`), line);
  }

  #field(schema, path, isRequired, isUserNamed) {
    const label = isUserNamed ? path.at(-1) : this.#label(path);
    const hint = !isUserNamed && this.#word("hint", path);
    const control = this.#control(schema, path, label, schema.choices, isRequired);
    const drop = isUserNamed && button(t("remove"), () => this.#change(path, undefined));
    const picker = schema.picker && this.#picker(schema, path, label);
    const isWide = picker || schema.type === "array" || control.childElementCount > 3 || control.textContent.length > 40;
    return h(
      isWide ? "div.field.wide" : "div.field",
      { "data-key": keyOf(path), role: "group", "aria-label": label },
      h("span.label", label, isRequired && h("span.required", t("form.required"))),
      drop || picker ? h("div.entry-line", control, drop, picker) : control,
      hint && h("p.soft", hint),
    );
  }

  #picker({ type, picker }, path, label) {
    const take = async () => {
      const value = await picker.pick();
      if (!value) return;
      this.#change(path, type === "array" ? [...(this.#get(path) ?? []).filter(Boolean), value] : value);
    };
    return button(picker.label, take, { name: `${picker.label}: ${label}` });
  }

  #control(schema, path, label, choices, isRequired) {
    if (schema.type === "array") return this.#list(schema, path, label, choices);
    const listed = schema.type === "boolean" ? [true, false] : (schema.enum ?? (schema.const && [schema.const]));
    // A line ending can be written as itself or by its name; only the name can be shown.
    const options = choices ?? listed?.filter((value) => String(value).trim()).map((value) => option(path, value));
    return options ? this.#choice(schema, path, label, options, isRequired) : this.#input(schema, path, label);
  }

  #choice(schema, path, label, listed, isRequired) {
    const value = this.#get(path);
    const isListed = value === undefined || listed.some((each) => each.value === value);
    const options = isListed ? listed : [...listed, { value, label: JSON.stringify(value).replace(/^"|"$/g, "") }];
    const shown = value ?? schema.default;
    if (options.length > MOST_CHIPS || options.some((each) => each.label.length > 40)) {
      const unset = isRequired || value === undefined ? [] : [{ value: null, label: t("remove") }];
      const pick = async () => {
        const chosen = await choose(label, [...unset, ...options]);
        if (chosen !== undefined) this.#change(path, chosen ?? undefined);
      };
      return button(options.find((each) => each.value === shown)?.label ?? t("form.choose"), pick, { kind: "select" });
    }
    const tap = (each) => this.#change(path, each.value === value && !isRequired ? undefined : each.value);
    return h(
      "div.chips",
      options.map((each) => chip(each.label, each.value === shown, () => tap(each))),
    );
  }

  #list(schema, path, label, choices) {
    const stored = this.#get(path);
    if (stored !== undefined && !Array.isArray(stored)) this.#set(path, [stored]);
    const items = this.#get(path) ?? [];
    const item = this.#resolve(schema.items ?? schema.prefixItems[0]);
    const listed = choices?.map(({ value }) => value) ?? item.enum;
    if (listed) {
      const chosen = this.#get(path) ?? schema.default ?? [];
      const toggled = (value) =>
        chosen.includes(value) ? chosen.filter((each) => each !== value) : [...chosen, value];
      const toChip = (value) =>
        chip(option(path, value).label, chosen.includes(value), () => this.#change(path, toggled(value)));
      return h("div.chips", listed.map(toChip));
    }
    const isFixed = Boolean(schema.prefixItems);
    const holdsLists = item.type === "array";
    const isInner = typeof path.at(-1) === "number"; // it keeps its place in the outer list even when empty
    const drop = (index) =>
      this.#change(isFixed || (items.length === 1 && !isInner) ? path : [...path, index], undefined);
    const line = (index) =>
      h(
        schema.picker && String(items[index]).length > 10 ? "div.entry-line.long" : "div.entry-line",
        holdsLists && h("b", String(index + 1)),
        this.#control(item, [...path, index], `${label} ${index + 1}`, undefined, true),
        items.length > 0 && iconButton("cross", `${t("remove")}: ${label} ${index + 1}`, () => drop(index)),
      );
    const count = Math.max(items.length, isFixed ? 0 : (schema.minItems ?? 0));
    const grown = () =>
      isFixed ? schema.prefixItems.map(() => "") : [...padded(this.#get(path) ?? [], count), holdsLists ? [] : ""];
    const add = iconButton("plus", `${t("add")}: ${label}`, () => this.#change(path, grown()));
    return h(
      holdsLists ? "div.list.of-lists" : "div.list",
      Array.from({ length: count }, (_, index) => line(index)),
      !(isFixed && count) && add,
    );
  }

  #input(schema, path, label) {
    const isNumber = ["integer", "number"].includes(schema.type);
    const isDate = schema.format === "date";
    const value = this.#get(path);
    const read = (typed) => {
      if (!typed.trim()) return typeof path.at(-1) === "number" ? "" : undefined;
      return isNumber && Number.isFinite(Number(typed)) ? Number(typed) : typed;
    };
    const example = this.#word("example", path) ?? schema.examples?.[0] ?? (isDate ? "2030-06-30" : undefined);
    return textInput({
      label,
      value: typeof value === "object" ? JSON.stringify(value) : String(value ?? ""),
      placeholder: defaultOf(schema) ?? (example && t("form.example", { example })),
      units: schema.units ?? (isNumber || isDate ? [] : undefined),
      onChange: (typed) => this.#set(path, read(typed)),
    });
  }
}

const padded = (items, count) =>
  Array.from({ length: Math.max(count, items.length) }, (_, index) => items[index] ?? "");

export function option(path, value) {
  return { value, label: forField("choice", [...path, String(value)]) ?? maybe(`choice.${value}`) ?? String(value) };
}

/** A quantity's default is in its base unit. */
function defaultOf({ default: value, units = [] }) {
  if (value == null || typeof value === "object") return undefined;
  const unit = ["Hz", "s", "W", "V"].find((base) => units.includes(base)) ?? units.at(-1);
  return t("form.default", { value: unit ? `${value} ${unit}` : value });
}
