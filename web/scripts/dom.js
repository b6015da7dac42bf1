// Builds elements. Strings only ever become text nodes, so users' text stays text.

function build(element, classes, parts) {
  if (classes.length) element.classList.add(...classes);
  const [first] = parts;
  const hasAttributes = first?.constructor === Object;
  for (const [name, value] of Object.entries(hasAttributes ? first : {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, hasAttributes ? parts.slice(1) : parts);
}

/** h("p.soft", {attributes}, ...children). Empty children are skipped, so `condition && child` works. */
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, parts);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

/** Redraws only when the data changes, so that polling never swaps a button from under a finger. */
export function region(element, draw) {
  let drawn;
  return (...data) => {
    const key = JSON.stringify(data);
    if (key !== drawn) fill(element, draw(...data));
    drawn = key;
  };
}
