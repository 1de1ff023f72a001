// Sending changes: one at a time and in order, each with a way back.
import { UNITS } from "./units.js";
import { EDITABLE } from "./columns.js";

const counted = (count, noun) => `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
const UNREACHABLE = "The server did not answer, so this may not be saved. Reload the page to see.";

export class Editing {
  #bench;
  #url;
  #undoSteps = [];
  #arrivedWith;
  #preview = document.getElementById("preview");

  // `bench` has the stations, the grid, `say`, `inTurn`, `refresh`, `reset` and `refusals`.
  constructor(bench, url) {
    [this.#bench, this.#url] = [bench, url];
    this.#adoptUndo();
    document.addEventListener("click", (event) => this.#click(event));
    document.addEventListener("paste", (event) => this.#paste(event));
    document.addEventListener("keydown", (event) => {
      if (event.key !== "z" || !(event.ctrlKey || event.metaKey) || event.target.closest("input:not([type=checkbox]), textarea, dialog")) return;
      event.preventDefault();
      this.undo();
    });
    this.#onSubmit("set-value", ({ field, value }) =>
      this.#send({ cells: [...bench.stations.selected].map((station) => ({ station, field: field.value, value: value.value })) }));
    this.#onSubmit("paste-rows", ({ rows }) => this.#previewRows(rows.value));
    this.#preview.addEventListener("submit", (event) => this.#confirm(event));
    document.getElementById("set-field").append(...EDITABLE.slice(1).map(({ title, field }) => new Option(title, field)));
  }

  // A change made on another page arrives with its own Undo, which becomes the first step of ours.
  #adoptUndo() {
    const button = document.querySelector(".undoable button");
    if (!button) return;
    this.#undoSteps.push(button.value);
    this.#arrivedWith = button.form;
    button.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.undo();
    });
  }

  showButtons() {
    const button = (name) => document.querySelector(`[data-do=${name}]`);
    button("set").disabled = button("remove").disabled = !this.#bench.stations.selected.size;
    button("undo").disabled = !this.#undoSteps.length;
  }

  async cells(cells) {
    const { grid, reset, refusals } = this.#bench;
    try {
      await this.#send({ cells });
      refusals.clear(cells);
    } catch (error) {
      refusals.add(cells, error.message);
      await this.#bench.inTurn(() => this.#bench.refresh().catch(() => {}).then(() => reset(cells.map(({ station }) => station))));
    }
    grid.repaint();
  }

  undo() {
    this.#report(this.#bench.inTurn(async () => {
      if (!this.#undoSteps.length) return;
      await this.#post(`${this.#url}change/`, { edit: JSON.stringify({ version: 0, undo: this.#undoSteps.at(-1) }) });
      this.#undoSteps.pop();
      this.#arrivedWith?.remove();
      this.#bench.say("Undone.");
      await this.#bench.refresh();
    }));
  }

  async #report(work, onFailure) {
    try {
      await work;
    } catch (error) {
      this.#bench.say(error.message, "error");
      await this.#bench.inTurn(() => this.#bench.refresh().catch(() => {}).then(onFailure));
    }
  }

  // An answer is JSON for a change that was made, or HTML for a preview.
  async #post(url, fields) {
    const body = fields && new URLSearchParams(fields);
    body?.set("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: { "HX-Request": "true" } }).catch(() => null);
    if (response?.headers.has("HX-Refresh")) throw new Error("You are signed out, so nothing was saved. Reload the page.");
    const isJson = response?.headers.get("Content-Type")?.includes("json");
    if (response?.ok) return isJson ? response.json() : response.text();
    const refusal = isJson ? await response.json() : {};
    throw new Error(refusal.error ?? (response?.status < 500 ? "That was refused. Reload the page to see why." : UNREACHABLE));
  }

  async #saved({ message, has_notices, undo }) {
    if (undo) this.#undoSteps.push(undo);
    if (undo) this.#arrivedWith?.remove();
    this.#bench.say(message, has_notices ? "warning" : "success");
    await this.#bench.refresh();
  }

  #send(edit) {
    return this.#bench.inTurn(async () =>
      this.#saved(await this.#post(`${this.#url}change/`, { edit: JSON.stringify({ version: this.#bench.stations.version, units: UNITS, ...edit }) })));
  }

  #onSubmit(id, act) {
    const dialog = document.getElementById(id);
    dialog.addEventListener("submit", async (event) => {
      event.preventDefault();
      try {
        await act(event.target.elements);
        dialog.close();
      } catch (error) {
        Object.assign(dialog.querySelector(".error"), { hidden: false, textContent: error.message });
      }
    });
  }

  #open(id) {
    const dialog = document.getElementById(id);
    dialog.querySelector(".error").hidden = true;
    dialog.showModal();
    return dialog.querySelector("form");
  }

  #show(html) {
    this.#preview.close();
    this.#preview.innerHTML = html; // the server's own template, with users' text escaped
    this.#preview.showModal();
  }

  async #previewRows(rows) {
    const html = await this.#bench.inTurn(() => this.#post(`${this.#url}paste/`, { rows, units: UNITS }));
    document.getElementById("paste-rows").close();
    this.#show(html);
  }

  async #confirm(event) {
    event.preventDefault();
    const form = event.target;
    const { upload, version } = form.dataset;
    form.querySelector(".button").disabled = true;
    if (upload) {
      await this.#report(this.#send({ upload, version: Number(version) }));
      return this.#preview.close();
    }
    await this.#report(this.#bench.inTurn(async () => {
      const answer = await this.#post(form.action, new FormData(form));
      if (typeof answer === "string") return this.#show(answer);
      this.#preview.close();
      await this.#saved(answer);
    }), () => this.#preview.close());
  }

  #click(event) {
    const { stations, grid } = this.#bench;
    const target = event.target.closest("[data-do], [data-remedy], [data-close]");
    if (target?.matches("[data-close]")) target.closest("dialog").close();
    else if (target?.matches("[data-remedy]")) {
      event.preventDefault();
      this.#bench.say("Working out what that would do…");
      this.#report(this.#bench.inTurn(async () => {
        this.#show(await this.#post(target.href));
        this.#bench.say("");
      }));
    } else if (target?.dataset.do === "undo") this.undo();
    else if (target?.dataset.do === "remove") this.#report(this.#send({ remove: [...stations.selected] }));
    else if (target?.dataset.do === "paste") this.#open("paste-rows");
    else if (target?.dataset.do === "set") {
      const form = this.#open("set-value");
      form.querySelector("[data-count]").textContent = `For every transmitter of ${counted(stations.selected.size, "station")}.`;
      form.elements.field.value = EDITABLE.slice(1).some(({ field }) => field === grid.cursorField) ? grid.cursorField : "erp_w";
      form.elements.value.value = "";
    }
  }

  // Whole rows go by their names, after a preview. A narrower block fills the cells from the cursor on.
  #paste(event) {
    if (event.target.closest("input:not([type=checkbox]), textarea, dialog")) return;
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    const block = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    const { grid, say } = this.#bench;
    if (!text.trim()) return;
    if (block.some((line) => line.length >= 6) || document.activeElement !== grid.holder) return this.#report(this.#previewRows(text));
    const isPair = (line) => line.length === 1 && /^[^,]*\d\.\d[^,]*,[^,]*\d\.\d[^,]*$/.test(line[0]);
    const cells = grid.cellsUnder(grid.cursorField === "latitude" && block.every(isPair) ? block.map(([pair]) => pair.split(",")) : block);
    if (cells) this.cells(cells);
    else say("Those values do not fit from this cell on. Nothing was saved.", "error");
  }
}
