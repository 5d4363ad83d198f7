// Builds elements. Strings only ever become text nodes and attribute values, never markup.
const SVG_TAGS = new Set(["svg", "path", "line", "text"]);

const nodes = (children) => children.flat(Infinity)
  .filter((child) => child != null && typeof child !== "boolean")
  .map((child) => (child instanceof Node ? child : document.createTextNode(child)));

/** `el("button.primary", {onclick}, "Text")`. A `key` tells `patch` that two elements are different things. */
export function el(name, attributes, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.handlers = {};
  for (const [attribute, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (attribute.startsWith("on")) element[attribute] = element.handlers[attribute] = value;
    else if (attribute === "key") element.key = value;
    else if (attribute === "style") for (const [property, set] of Object.entries(value)) element.style.setProperty(property, set);
    else element.setAttribute(attribute, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...nodes(children));
  return element;
}

/** Changes only what differs, so that focus, scrolling and half-typed text survive each refresh. */
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map((node) => node.key));
  for (const node of [...parent.childNodes]) if (node.key && !keys.has(node.key)) node.remove();
  const keyed = new Map([...parent.childNodes].filter((node) => node.key).map((node) => [node.key, node]));
  let next = parent.firstChild;
  for (const node of wanted) {
    const old = node.key ? keyed.get(node.key) : next?.key ? null : next;
    if (old?.nodeName !== node.nodeName) {
      parent.insertBefore(node, next);
      continue;
    }
    // The nodes before it are removed, and reinserted later if needed: moving the element itself would lose its focus.
    if (old.parentNode !== parent) parent.insertBefore(old, next);
    else while (next !== old) (next = next.nextSibling).previousSibling.remove();
    next = old.nextSibling;
    update(old, node);
  }
  while (next?.nextSibling) next.nextSibling.remove();
  next?.remove();
}

function update(old, node) {
  if (!(node instanceof Element)) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  // Once a person has used a control, its attributes no longer set its state.
  for (const state of ["checked", "selected"]) if (old.hasAttribute(state) !== node.hasAttribute(state)) old[state] = node.hasAttribute(state);
  for (const { name } of [...old.attributes]) if (name !== "open" && !node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (name === "open" || old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
    if (name === "value" && old.nodeName === "INPUT" && old.value !== value) old.value = value;
  }
  for (const name of Object.keys({ ...old.handlers, ...node.handlers })) old[name] = node.handlers[name] ?? null;
  old.handlers = node.handlers;
  patch(old, ...node.childNodes);
}
