/* Small helpers for the document. Text only ever goes in as text. */

/**
 * @template {Element} T
 * @param {new () => T} kind
 * @param {string} selector
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(kind, selector, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
export const part = (selector, within) => find(HTMLElement, selector, within);

/** @type {(selector: string, within?: ParentNode) => HTMLInputElement} */
export const field = (selector, within) => find(HTMLInputElement, selector, within);

/** @param {string} selector of a template */
export function copyOf(selector) {
  return part('*', document.importNode(find(HTMLTemplateElement, selector).content, true));
}

/** @type {(element: Element, text: string) => void} */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {(button: Element, on: boolean) => void} */
export function setPressed(button, on) {
  if (isPressed(button) !== on || !button.hasAttribute('aria-pressed'))
    button.setAttribute('aria-pressed', String(on));
}

/** @param {Element} button */
export const isPressed = button => button.getAttribute('aria-pressed') === 'true';

/** @type {(value: number, digits?: number) => string} */
export const figure = (value, digits = 1) =>
  (Number(value.toFixed(digits)) + 0).toFixed(digits).replace('-', '−');

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * Sizes a canvas to its box and clears it. What is drawn is then in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function freshContext(canvas) {
  const ratio = window.devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(n => Math.round(n * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}
