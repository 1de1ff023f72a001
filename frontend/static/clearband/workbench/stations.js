// The stations as the server last gave them, and which of them are selected and shown.

export class Stations extends EventTarget {
  byId = new Map();
  order = [];
  selected = new Set();
  shown = null; // null is all of them
  version = null;
  #cursor = "";
  #url;

  constructor(url) {
    super();
    this.#url = url;
  }

  #tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  on(name, listener) {
    this.addEventListener(name, ({ detail }) => listener(detail));
  }

  get listed() {
    return this.order.filter((id) => this.isShown(id)).map((id) => this.byId.get(id));
  }

  get count() {
    return this.shown?.size ?? this.order.length;
  }

  isShown(id) {
    return this.shown?.has(id) ?? true;
  }

  // `whenFree` holds the answer back while someone is typing in a cell or dragging a pin.
  async refresh(whenFree) {
    const response = await fetch(`${this.#url}?${this.#cursor}`);
    if (!response.ok) throw new Error(`The stations could not be loaded (${response.status}).`);
    const { version, cursor, order, stations } = await response.json();
    await whenFree();
    const added = stations.filter(({ id }) => !this.byId.has(id));
    const isReshaped = Boolean(order) || stations.some((station) => station.transmitters.length !== this.byId.get(station.id)?.transmitters.length);
    for (const station of stations) this.byId.set(station.id, station);
    // A row that an edit takes out of the filter stays, so that no one loses their place.
    for (const { id } of added) this.shown?.add(id);
    if (order) {
      this.order = order;
      const kept = new Set(order);
      for (const id of this.byId.keys()) if (!kept.has(id)) for (const known of [this.byId, this.shown]) known?.delete(id);
      this.selected = new Set([...this.selected].filter((id) => kept.has(id)));
    }
    const isFirst = !this.#cursor;
    [this.version, this.#cursor] = [version, cursor];
    if (!isFirst && (stations.length || isReshaped)) this.#tell("change", { stations, added, isReshaped });
  }

  filter({ text, standing, check }) {
    const wanted = text.trim().toLowerCase();
    const matches = (station) => {
      const mark = check ? station.troubles[check] : station.mark;
      if (standing ? mark !== standing : check && !mark) return false;
      const words = () => [station.station, ...station.transmitters.map((t) => `${t.frequency_mhz} MHz ${t.erp_w} W ${t.emission} ${t.equipment}`)];
      return !wanted || words().join(" ").toLowerCase().includes(wanted);
    };
    this.shown = wanted || standing || check ? new Set(this.order.filter((id) => matches(this.byId.get(id)))) : null;
    // Nothing that is out of sight can then be changed or removed.
    this.selected = new Set([...this.selected].filter((id) => this.isShown(id)));
    this.#tell("filter");
  }

  select(ids, source) {
    const before = this.selected;
    this.selected = new Set(ids);
    const changed = [...before, ...this.selected].filter((id) => before.has(id) !== this.selected.has(id));
    this.#tell("select", { changed, source });
  }

  toggle(id, source) {
    const ids = new Set(this.selected);
    if (!ids.delete(id)) ids.add(id);
    this.select(ids, source);
  }
}
