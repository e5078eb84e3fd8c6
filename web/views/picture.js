// Graphviz's SVG, made safe and clickable, in a frame that zooms and pans.
import { h } from "../lib/dom.js";
import { linkTo } from "../lib/route.js";

const SVG = "http://www.w3.org/2000/svg";
const ELEMENTS = new Set("svg g path polygon polyline ellipse text".split(" "));
const ATTRIBUTES =
  "class viewBox transform d points x y cx cy rx ry text-anchor font-size fill stroke stroke-width stroke-dasharray".split(
    " ",
  );
const [STEP, NARROW] = [1.3, 600];
const [SMALLEST, READABLE, LARGEST] = [0.05, 0.75, 4];

/**
 * A copy with only shapes and text, in which each task is a link.
 * @param {Element} source
 * @returns {SVGElement}
 */
function copyOf(source) {
  const isTask = source.classList.contains("task");
  const copy = document.createElementNS(SVG, isTask ? "a" : source.localName);
  for (const name of ATTRIBUTES) {
    if (source.hasAttribute(name)) copy.setAttribute(name, source.getAttribute(name) ?? "");
  }
  if (isTask) {
    copy.setAttribute("href", linkTo({ task: source.id }));
    copy.dataset.task = source.id;
  }
  if (source.localName === "text") copy.textContent = source.textContent;
  else copy.append(...[...source.children].filter((child) => ELEMENTS.has(child.localName)).map(copyOf));
  return copy;
}

/** @param {HTMLElement} frame */
function panByDragging(frame) {
  let dragged = 0;
  frame.addEventListener("pointerdown", () => (dragged = 0));
  frame.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "mouse" || event.buttons !== 1) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    frame.scrollBy(-event.movementX, -event.movementY);
  });
  frame.addEventListener("dragstart", (event) => event.preventDefault());
  frame.addEventListener("click", (event) => dragged > 8 && event.preventDefault());
}

export function pictureView() {
  const element = h("div", { class: "picture", tabindex: 0, role: "group", "aria-label": "The plan's graph" });
  let scale = 1;
  let source = "";
  const svg = () => element.querySelector("svg");

  /** @param {number} wanted keeping the middle of the frame where it is */
  function zoomTo(wanted) {
    const { width, height } = svg()?.viewBox.baseVal ?? { width: 0, height: 0 };
    const before = scale;
    const [x, y] = [element.scrollLeft + element.clientWidth / 2, element.scrollTop + element.clientHeight / 2];
    scale = Math.min(Math.max(wanted, SMALLEST), LARGEST);
    svg()?.setAttribute("width", `${width * scale}`);
    svg()?.setAttribute("height", `${height * scale}`);
    element.scrollTo((x * scale) / before - element.clientWidth / 2, (y * scale) / before - element.clientHeight / 2);
  }

  /** @param {number} [least] below this, it fits only the width, and the reader scrolls down */
  function fit(least = SMALLEST) {
    const { width, height } = svg()?.viewBox.baseVal ?? { width: 1, height: 1 };
    zoomTo(Math.min((element.clientWidth - 24) / width, Math.max(least, (element.clientHeight - 24) / height), 1.3));
  }

  /**
   * @param {string} text
   * @param {boolean} isAnother it is not just the same picture, later
   */
  function show(text, isAnother) {
    if (text === source && !isAnother) return;
    const [left, top] = [element.scrollLeft, element.scrollTop];
    const focused = element.querySelector("a:focus")?.getAttribute("data-task");
    source = text;
    element.replaceChildren(copyOf(new DOMParser().parseFromString(text, "image/svg+xml").documentElement));
    if (focused) /** @type {?SVGElement} */ (element.querySelector(`[data-task="${CSS.escape(focused)}"]`))?.focus();
    if (isAnother && element.clientWidth < NARROW)
      zoomTo(READABLE); // the whole width would be a smudge
    else if (isAnother) fit(READABLE);
    else zoomTo(scale);
    element.scrollTo(isAnother ? (element.scrollWidth - element.clientWidth) / 2 : left, isAnother ? 0 : top);
  }

  panByDragging(element);
  element.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(scale * Math.exp(-event.deltaY / 300));
  });
  return { element, show, fit: () => fit(), zoomIn: () => zoomTo(scale * STEP), zoomOut: () => zoomTo(scale / STEP) };
}
