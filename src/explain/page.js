// @ts-check
"use strict";

// Source lines carry `data-line`, and whatever comes from them lists them in `data-lines`.

/** The line that stays lit when nothing is pointed at. @type {Element | null} */
let pinned = null;

/** @param {Event} event */
function pointedAt(event) {
  return event.target instanceof Element ? event.target.closest("[data-line], [data-lines]") : null;
}

/**
 * Lights a source line with all that it becomes, or anything else with its source lines.
 * @param {Element | null} element
 */
function light(element) {
  for (const lit of document.querySelectorAll(".lit")) lit.classList.remove("lit");
  if (!element) return;
  const line = element.getAttribute("data-line");
  const sources = (element.getAttribute("data-lines") ?? "").split(" ");
  const selector = line ? `[data-lines~="${line}"]` : sources.map((id) => `[data-line="${id}"]`).join();
  for (const related of [element, ...document.querySelectorAll(selector)]) related.classList.add("lit");
}

for (const type of ["mouseover", "focusin"]) {
  document.addEventListener(type, (event) => light(pointedAt(event) ?? pinned));
}

/**
 * Keeps a source line lit and brings its first constraint into view, or lets it go.
 * @param {Event} event
 */
function pin(event) {
  const element = pointedAt(event);
  if (!element?.hasAttribute("data-line")) return;
  const next = element === pinned ? null : element;
  for (const line of [pinned, next]) {
    line?.classList.toggle("pinned", line === next);
    if (line?.hasAttribute("aria-pressed")) line.setAttribute("aria-pressed", String(line === next));
  }
  pinned = next;
  light(pinned);
  document.querySelector(".constraint.lit")?.scrollIntoView({ block: "center" });
}

document.addEventListener("click", pin);
document.addEventListener("keydown", (event) => {
  if (!["Enter", " "].includes(event.key) || !pointedAt(event)) return;
  event.preventDefault();
  pin(event);
});

/**
 * The value at `s`, in lowest terms, of the polynomial that `output` describes.
 * @param {HTMLOutputElement} output
 * @param {bigint} s
 * @returns {string}
 */
function valueAt(output, s) {
  const numerators = (output.dataset.numerators ?? "").split(" ").map(BigInt);
  const top = numerators.reduceRight((sum, k) => sum * s + k, 0n);
  const bottom = BigInt(output.dataset.denominator ?? 1);
  let [common, rest] = [bottom, top < 0n ? -top : top];
  while (rest) [common, rest] = [rest, common % rest];
  return `${top / common}${bottom === common ? "" : `/${bottom / common}`}`.replace("-", "−");
}

const trial = document.getElementById("try");
trial?.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLInputElement)) return;
  const outputs = [...trial.querySelectorAll("output")];
  if (!/^-?\d{1,30}$/.test(target.value)) {
    for (const output of outputs) output.value = "";
    trial.className = "refused";
    return;
  }
  for (const input of trial.querySelectorAll("input")) {
    if (input !== target) input.value = target.value;
  }
  for (const output of outputs) output.value = valueAt(output, BigInt(target.value));
  const [left, right] = outputs.slice(-2);
  trial.className = left.value === right.value ? "agree" : "differ";
});
