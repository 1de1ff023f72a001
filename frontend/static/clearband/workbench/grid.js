// The grid: one row a transmitter, with a cursor that the keyboard moves.
import { COLUMNS, EDITABLE, element, rowsOf } from "./columns.js";
import { isLength } from "./units.js";
import { widthOf } from "./widths.js";

const MOST_UPDATED_IN_PLACE = 150;
const ROW_HEIGHT = 29;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-10, 0], PageDown: [10, 0], Home: [0, -99], End: [0, 99] };

export class Grid {
  #stations;
  #edit;
  #refusals;
  #fields;
  #table;
  #cursor = { key: null, field: "station" };
  #anchor = null;
  #isPicking = false;
  #dressed = new Set();
  #editing = null;
  #typed = null;
  #spoken = element("p", { className: "unseen", ariaLive: "polite" });
  #all = element("input", { type: "checkbox", ariaLabel: "Select every station shown" });

  // `edit` takes cells to save, and is null where nothing may be changed.
  constructor(container, stations, { hasFindings, edit, refusals }) {
    this.#refusals = refusals;
    [this.container, this.#stations, this.#edit] = [container, stations, edit];
    const columns = COLUMNS.filter(({ isResult }) => hasFindings || !isResult);
    this.#fields = columns.map(({ field }) => field);
    const data = stations.listed.flatMap(rowsOf);
    this.#table = new Tabulator(container, {
      index: "key",
      height: "100%",
      rowHeight: ROW_HEIGHT,
      keybindings: false,
      editTriggerEvent: "dblclick",
      headerSortTristate: true,
      data,
      rowFormatter: (row) => this.#dress(row),
      columns: [
        { field: "selected", width: 36, minWidth: 36, frozen: true, headerSort: false, resizable: false, cssClass: "ticks", titleFormatter: () => this.#all, formatter: (cell) => this.#tick(cell) },
        ...columns.map(({ isResult, text, spare, weight, ...column }) => ({
          ...column,
          width: this.#widthOf({ ...column, text, spare, weight }, data),
          frozen: column.field === "station" && container.clientWidth > 600,
          cssClass: isResult ? "result" : "",
          editor: edit && !isResult ? (...parts) => this.#editor(...parts) : undefined,
        })),
      ],
    });
    this.built = new Promise((resolve) => this.#table.on("tableBuilt", resolve)).then(() => this.#listen());
  }

  // The names stay in view as the grid scrolls, so they may take no more than half of it.
  #widthOf(column, rows) {
    return Math.min(widthOf(column, rows, this.container), column.field === "station" ? Math.max(this.container.clientWidth / 2, 300) : Infinity);
  }

  #widen(stations) {
    const rows = stations.flatMap(rowsOf);
    for (const column of COLUMNS.filter(({ field }) => this.#fields.includes(field))) {
      const [drawn, width] = [this.#table.getColumn(column.field), this.#widthOf(column, rows)];
      if (width > drawn.getWidth()) drawn.setWidth(width);
    }
  }

  whenFree() {
    return this.#editing?.promise;
  }

  get cursorField() {
    return this.#cursor.field;
  }

  focus() {
    this.holder.focus({ preventScroll: true });
  }

  #rows() {
    return this.#table.getRows("active");
  }

  #listen() {
    const [table, stations] = [this.#table, this.#stations];
    this.holder = this.container.querySelector(".tabulator-tableholder");
    this.#describe();
    // A row that scrolls back into view is not formatted again.
    table.on("scrollVertical", () => requestAnimationFrame(() => this.repaint()));
    table.on("renderComplete", () => this.repaint());
    table.on("dataProcessing", () => this.#dressed.clear());
    table.on("cellClick", (event, cell) => this.#click(event, cell));
    this.holder.addEventListener("keydown", (event) => event.target === this.holder && this.#key(event));
    this.#all.addEventListener("change", () => stations.select(this.#all.checked ? stations.listed.map(({ id }) => id) : [], "grid"));
    stations.on("filter", () => table.setData(stations.listed.flatMap(rowsOf)).then(() => {
      this.#widen(stations.listed);
      this.repaint();
    }));
    stations.on("change", (change) => this.#update(change));
    stations.on("select", ({ source }) => {
      const [first] = stations.selected;
      if (source !== "grid" && first) this.reveal(first);
      this.repaint();
    });
  }

  // Tabulator nests its row groups, which a screen reader cannot follow, and its headers take no focus.
  #describe() {
    this.container.setAttribute("aria-label", "Stations");
    this.container.removeAttribute("aria-owns");
    this.container.querySelector(".tabulator-header-contents").removeAttribute("role");
    this.container.querySelector(".tabulator-table").removeAttribute("role");
    this.holder.setAttribute("aria-label", "Rows. The arrow keys move among their cells.");
    this.container.after(this.#spoken);
    this.holder.setAttribute("role", "rowgroup");
    for (const header of this.container.querySelectorAll(".tabulator-sortable")) {
      header.tabIndex = 0;
      header.addEventListener("keydown", (event) => {
        if (!["Enter", " "].includes(event.key)) return;
        event.preventDefault();
        header.click();
      });
    }
  }

  async #update({ stations, added, isReshaped }) {
    if (isReshaped || stations.length > MOST_UPDATED_IN_PLACE) {
      const { scrollTop, scrollLeft } = this.holder;
      await this.#table.replaceData(this.#stations.listed.flatMap(rowsOf));
      this.holder.scrollTo(scrollLeft, scrollTop);
      if (added.length) this.reveal(added[0].id);
    } else {
      this.reset(stations);
    }
    this.#widen(stations);
    this.repaint();
  }

  // Shows these stations as the server has them, whatever was typed.
  reset(stations) {
    for (const row of stations.filter((station) => station && this.#stations.isShown(station.id)).flatMap(rowsOf)) {
      const drawn = this.#table.getRow(row.key);
      // Some cells show, or are rounded against, another figure than their own value.
      const isStale = ["computed_haat_m", "computed_border_km", "limit_w"].some((field) => drawn.getData()[field] !== row[field]);
      drawn.update(row);
      if (isStale && !this.#editing) drawn.reformat();
    }
  }

  reveal(id) {
    const place = this.#rows().findIndex((row) => row.getData().id === id);
    if (place >= 0) this.#moveTo(place, this.#cursor.field);
  }

  #tick(cell) {
    return element("input", { type: "checkbox", tabIndex: -1, ariaLabel: `Select ${cell.getData().station}` });
  }

  #dress(row) {
    const { id, key, transmitter } = row.getData();
    const isSelected = this.#stations.selected.has(id);
    this.#dressed.add(row);
    row.getElement().setAttribute("aria-selected", isSelected);
    row.getElement().classList.toggle("repeated", transmitter > 0);
    row.getElement().querySelector(".ticks input").checked = isSelected;
    for (const cell of row.getCells()) {
      const node = cell.getElement();
      node.removeAttribute("tabindex");
      node.classList.toggle("refused", this.#refusals.has({ station: id, transmitter, field: cell.getField() }));
      node.classList.toggle("cursor", key === this.#cursor.key && cell.getField() === this.#cursor.field);
    }
  }

  repaint() {
    for (const row of this.#dressed) if (row.getElement().isConnected) this.#dress(row);
    const [selected, shown] = [this.#stations.selected.size, this.#stations.count];
    Object.assign(this.#all, { checked: selected > 0 && selected === shown, indeterminate: selected > 0 && selected < shown });
  }

  #place() {
    return this.#rows().findIndex((row) => row.getData().key === this.#cursor.key);
  }

  #moveTo(place, field) {
    const rows = this.#rows();
    const at = Math.max(0, Math.min(rows.length - 1, place));
    if (!rows[at]) return;
    this.#cursor = { key: rows[at].getData().key, field };
    const holder = this.holder;
    const top = Math.max(Math.min(holder.scrollTop, at * ROW_HEIGHT), (at + 1) * ROW_HEIGHT - holder.clientHeight);
    if (top !== holder.scrollTop) {
      holder.scrollTop = top;
      holder.dispatchEvent(new Event("scroll")); // draws the row now, for a key that comes before the next frame
    }
    const cell = rows[at].getCell(field)?.getElement?.();
    const covered = [...this.container.querySelectorAll(".tabulator-col.tabulator-frozen")].reduce((sum, column) => sum + column.offsetWidth, 0);
    if (cell?.isConnected && !cell.classList.contains("tabulator-frozen")) {
      holder.scrollLeft = Math.max(Math.min(holder.scrollLeft, cell.offsetLeft - covered), cell.offsetLeft + cell.offsetWidth - holder.clientWidth);
    }
    const [row, { title, text }] = [rows[at].getData(), COLUMNS.find((column) => column.field === field)];
    this.#spoken.textContent = `${row.station}, ${title}: ${text(row) || "empty"}`;
    this.repaint();
    return rows[at];
  }

  #selectUpTo(place) {
    const rows = this.#rows();
    const anchor = rows.findIndex((row) => row.getData().key === this.#anchor);
    const [from, to] = [anchor < 0 ? place : anchor, place].sort((a, b) => a - b);
    this.#stations.select(rows.slice(from, to + 1).map((row) => row.getData().id), "grid");
  }

  #click(event, cell) {
    if (this.#editing) return;
    const { id, key } = cell.getData();
    const isTick = cell.getField() === "selected";
    this.#cursor = { key, field: isTick ? this.#cursor.field : cell.getField() };
    this.focus();
    if (event.shiftKey) return this.#selectUpTo(this.#place());
    this.#anchor = key;
    if (isTick || event.ctrlKey || event.metaKey) this.#stations.toggle(id, "grid");
    else this.#stations.select([id], "grid");
  }

  #step([down, right], extend) {
    const column = Math.max(0, Math.min(this.#fields.length - 1, this.#fields.indexOf(this.#cursor.field) + right));
    const row = this.#moveTo(this.#place() + down, this.#fields[column]);
    if (!row || (!down && this.#stations.selected.size)) return;
    if (extend) return this.#selectUpTo(this.#place());
    this.#anchor = this.#cursor.key;
    // Several that were picked one by one stay picked while the cursor looks for the next.
    if (!this.#isPicking) this.#stations.select([row.getData().id], "grid");
  }

  #key(event) {
    const { key, shiftKey } = event;
    const command = event.ctrlKey || event.metaKey;
    const row = this.#rows()[this.#place()];
    if (!this.#stations.selected.size) this.#isPicking = false;
    if (command && ["Home", "End"].includes(key)) this.#step([key === "Home" ? -1e9 : 1e9, 0], shiftKey);
    else if (STEPS[key]) this.#step(STEPS[key], shiftKey);
    else if (command && key === "a") this.#stations.select(this.#stations.listed.map(({ id }) => id), "grid");
    else if (key === "Escape") this.#stations.select([], "grid");
    else if (key === " " && row) this.#pick(row.getData().id);
    else if (row && !command && !event.altKey && (key.length === 1 || ["Enter", "F2", "Backspace", "Delete"].includes(key))) {
      this.#typed = key.length === 1 ? key : ["Enter", "F2"].includes(key) ? null : "";
      this.#moveTo(this.#place(), this.#cursor.field);
      if (this.#edit && EDITABLE.some(({ field }) => field === this.#cursor.field)) row.getCell(this.#cursor.field).edit();
      this.#typed = null;
    } else return;
    event.preventDefault();
  }

  #pick(id) {
    if (this.#isPicking || !this.#stations.selected.has(id)) this.#stations.toggle(id, "grid");
    this.#isPicking = true;
  }

  #editor(cell, onRendered, success, cancel) {
    const { id, station, transmitter } = cell.getData();
    const [field, value, typed] = [cell.getField(), cell.getValue() ?? "", this.#typed];
    const was = String(isLength(field) && typeof value === "number" ? Number(value.toFixed(3)) : value);
    const input = element("input", { value: typed ?? was, autocomplete: "off", ariaLabel: `${cell.getColumn().getDefinition().title} of ${station}` });
    if (field === "equipment") input.setAttribute("list", "equipment-names");
    const editing = (this.#editing = {});
    editing.promise = new Promise((resolve) => (editing.end = resolve));
    const finish = (keep) => {
      if (this.#editing !== editing) return;
      this.#editing = null;
      if (keep && input.value !== was) {
        success(input.value);
        if (this.#fields.includes("mark")) cell.getRow().update({ mark: "checking" });
        this.#edit([{ station: id, transmitter, field, value: input.value }]);
      } else cancel();
      editing.end();
      this.repaint();
    };
    onRendered(() => {
      input.focus({ preventScroll: true });
      if (typed === null) input.select();
    });
    input.addEventListener("blur", () => finish(true));
    input.addEventListener("keydown", (event) => {
      const step = { Enter: [1, 0], Tab: [0, event.shiftKey ? -1 : 1], Escape: [0, 0], ...(field === "equipment" ? {} : { ArrowUp: [-1, 0], ArrowDown: [1, 0] }) }[event.key];
      if (!step) return;
      event.preventDefault();
      finish(event.key !== "Escape");
      this.focus();
      this.#step(step, false);
    });
    return input;
  }

  // A block of values, laid over the cells from the cursor on. Null if it does not fit.
  cellsUnder(block) {
    const rows = this.#rows().slice(this.#place());
    const fields = EDITABLE.slice(EDITABLE.findIndex(({ field }) => field === this.#cursor.field));
    if (this.#place() < 0 || fields[0].field !== this.#cursor.field || block.length > rows.length || block.some((line) => line.length > fields.length)) return null;
    return block.flatMap((line, down) => {
      const { id, transmitter } = rows[down].getData();
      return line.map((value, right) => ({ station: id, transmitter, field: fields[right].field, value }));
    });
  }

  // The cell at the cursor or, where several stations are selected, their rows.
  asText() {
    const rows = this.#rows().map((row) => row.getData());
    if (this.#stations.selected.size < 2) return String(rows[this.#place()]?.[this.#cursor.field] ?? "");
    const asCell = (value) => (typeof value === "string" && /^'*[=+\-@]/.test(value) ? `'${value}` : value ?? "");
    return rows.filter(({ id }) => this.#stations.selected.has(id)).map((row) => EDITABLE.map(({ field }) => asCell(row[field])).join("\t")).join("\n");
  }
}
