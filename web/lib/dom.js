// Building the page. Text only ever becomes a text node, so what users wrote cannot become markup.

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @param {(Child | Child[])[]} children
 * @returns {(Node | string)[]}
 */
function present(children) {
  return children.flat().flatMap((child) => (child || child === 0 ? [child instanceof Node ? child : `${child}`] : []));
}

/**
 * An element. An attribute that is a function listens for the event of its name.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes | string} [attributes] or just its class
 * @param {...(Child | Child[])} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value || value === 0 || value === "") element.setAttribute(name, value === true ? "" : `${value}`);
  }
  element.append(...present(children));
  return element;
}

/**
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

/** @type {WeakMap<Element, { key: string, data: string }>} */
const drawn = new WeakMap();

/**
 * Makes a container show one element an item. Those whose item is unchanged stay, with their focus and their errors.
 * @template Item
 * @param {Element} container
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => Element} draw
 */
export function sync(container, items, keyOf, draw) {
  const old = new Map([...container.children].map((element) => [drawn.get(element)?.key, element]));
  const focused = [...container.children].find((element) => element.contains(document.activeElement));
  const focusedKey = focused && drawn.get(focused)?.key;

  const elements = items.map((item) => {
    const record = { key: keyOf(item), data: JSON.stringify(item) };
    const kept = old.get(record.key);
    const element = kept && drawn.get(kept)?.data === record.data ? kept : draw(item);
    drawn.set(element, record);
    return element;
  });
  const wanted = new Set(elements);
  for (const element of [...container.children]) if (!wanted.has(element)) element.remove();
  elements.forEach((element, index) => {
    if (container.children[index] !== element) container.insertBefore(element, container.children[index] ?? null);
  });

  if (focused && !container.contains(document.activeElement)) {
    const successor = elements.find((element) => drawn.get(element)?.key === focusedKey);
    /** @type {HTMLElement | null | undefined} */ (successor?.querySelector("a, button"))?.focus();
  }
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  return h("label", "field", h("span", {}, label), control);
}

/**
 * Gives a select its options, and keeps its choice.
 * @param {HTMLSelectElement} select
 * @param {[value: string, label: string][]} choices
 * @param {string} [value]
 */
export function offer(select, choices, value = select.value) {
  sync(
    select,
    choices,
    ([key]) => key,
    ([key, label]) => h("option", { value: key }, label),
  );
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

/**
 * Opens a modal dialog, which leaves the page when it closes.
 * @param {string} title
 * @param {...(Child | Child[])} content
 */
export function openDialog(title, ...content) {
  const dialog = h("dialog", { class: "modal", "aria-label": title }, h("h2", {}, title), ...content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
