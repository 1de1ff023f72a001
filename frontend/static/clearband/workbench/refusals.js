// Cells that were not saved. Someone who types on would miss a passing message, so these stay until they are mended or dismissed.
import { element } from "./columns.js";

const keyOf = ({ station, transmitter, field }) => `${station}-${transmitter ?? 0}-${field}`;

export class Refusals {
  #byCell = new Map();
  #box;
  lastAt = -Infinity;

  constructor(box, onDismiss) {
    this.#box = box;
    box.querySelector("button").addEventListener("click", () => {
      this.#byCell.clear();
      this.#draw();
      onDismiss();
    });
  }

  has(cell) {
    return this.#byCell.has(keyOf(cell));
  }

  add(cells, message) {
    this.lastAt = performance.now();
    for (const cell of cells) this.#byCell.set(keyOf(cell), message);
    this.#draw();
  }

  clear(cells) {
    for (const cell of cells) this.#byCell.delete(keyOf(cell));
    this.#draw();
  }

  #draw() {
    this.#box.hidden = !this.#byCell.size;
    this.#box.querySelector("ul").replaceChildren(...[...new Set(this.#byCell.values())].map((text) => element("li", {}, text)));
  }
}
