// The workbench's map: a pin for each station that the grid shows.
import { drawBase, fetchJson, fitSites, label, newMap, reportFailure, westward } from "../maps/base.js";
import { clusters, featureLayer, pin, pinIcon } from "../maps/features.js";

export class Pins {
  #stations;
  #edit;
  #url;
  #map;
  #cluster;
  #pins = new Map();
  #lifted = null; // the one selected station, which no cluster hides
  #lines = L.layerGroup();
  #dragging = null;

  constructor(container, stations, { url, edit }) {
    [this.#stations, this.#edit, this.#url] = [stations, edit, url];
    this.#map = newMap(container, { scrollWheelZoom: true, boxZoom: false });
    this.#cluster = clusters(stations.order.length).addTo(this.#map);
    this.#lines.addTo(this.#map);
    this.#selectByBox(container);
    this.#drawAll();
    stations.on("filter", () => this.#drawAll());
    stations.on("change", ({ stations: changed }) => this.reset(changed));
    stations.on("select", (change) => this.#select(change));
    this.#start(container).catch(() => reportFailure(container));
  }

  whenFree() {
    return this.#dragging;
  }

  async #start(container) {
    const area = featureLayer(await fetchJson(`${this.#url}?only=area`)).addTo(this.#map);
    const sites = L.latLngBounds([...this.#pins.values()].map((pin) => pin.getLatLng()));
    fitSites(this.#map, sites, area.getBounds());
    await drawBase(this.#map);
    container.dataset.ready = "yes";
  }

  #newPin({ id, station, mark, latitude, longitude }) {
    const marker = pin(westward([longitude, latitude]), mark || undefined, { draggable: Boolean(this.#edit), name: station });
    this.#pins.set(id, this.#paint(marker, id));
    marker.once("mouseover", () => marker.bindTooltip(label(station), { direction: "top", offset: [0, -8] }).openTooltip());
    marker.on("click", ({ originalEvent: { shiftKey, ctrlKey, metaKey } }) =>
      shiftKey || ctrlKey || metaKey ? this.#stations.toggle(id, "map") : this.#stations.select([id], "map"));
    marker.on("dragstart", () => (this.#dragging = new Promise((resolve) => marker.once("dragend", resolve))));
    marker.on("dragend", () => {
      const { lat, lng } = marker.getLatLng().wrap();
      this.#edit(Object.entries({ latitude: lat, longitude: lng }).map(([field, degrees]) => ({ station: id, field, value: degrees.toFixed(4) })));
      setTimeout(() => this.#stations.select([id], "map"));
    });
    return marker;
  }

  #paint(marker, id) {
    const isSelected = this.#stations.selected.has(id);
    if (Boolean(marker.options.isSelected) === isSelected) return marker;
    marker.options.isSelected = isSelected;
    return marker.setIcon(pinIcon(marker.options.mark, isSelected ? "selected" : ""));
  }

  #drawAll() {
    this.#drop();
    this.#cluster.clearLayers();
    this.#pins.clear();
    this.reset(this.#stations.listed);
  }

  // Shows these stations as the server has them, and none that it no longer has.
  reset(changed) {
    this.#drop();
    const stations = changed.filter((station) => station && this.#stations.isShown(station.id));
    const stale = [...stations.map(({ id }) => id), ...[...this.#pins.keys()].filter((id) => !this.#stations.byId.has(id))];
    this.#cluster.removeLayers(stale.map((id) => this.#pins.get(id)).filter(Boolean));
    for (const id of stale) this.#pins.delete(id);
    this.#cluster.addLayers(stations.filter(({ latitude }) => latitude !== null).map((station) => this.#newPin(station)));
    this.#map.fire("pinschange");
    this.#lift();
  }

  #drop() {
    if (this.#lifted) this.#cluster.addLayer(this.#lifted.remove().setZIndexOffset(0));
    this.#lifted = null;
    this.#lines.clearLayers();
  }

  async #lift() {
    const [id] = this.#stations.selected;
    const marker = this.#stations.selected.size === 1 && this.#pins.get(id);
    if (!marker) return;
    this.#cluster.removeLayer(marker);
    this.#lifted = marker.setZIndexOffset(5000).addTo(this.#map);
    await new Promise((resolve) => setTimeout(resolve, 150)); // a held arrow key asks for nothing
    if (this.#lifted !== marker || !marker.options.mark) return;
    const lines = await fetchJson(`${this.#url}?of=${id}`).catch(() => null);
    if (lines && this.#lifted === marker) this.#lines.clearLayers().addLayer(featureLayer(lines));
  }

  #select({ changed, source }) {
    this.#drop();
    const markers = changed.filter((id) => this.#pins.has(id)).map((id) => this.#paint(this.#pins.get(id), id));
    if (markers.length) this.#cluster.refreshClusters(markers);
    this.#lift();
    if (source !== "map" && this.#lifted) this.#map.panInside(this.#lifted.getLatLng(), { padding: [40, 40], animate: false });
  }

  #selectByBox(container) {
    const map = this.#map;
    container.addEventListener("mousedown", (press) => {
      if (!press.shiftKey || press.target.closest(".pin")) return;
      const start = map.mouseEventToLatLng(press);
      const box = L.rectangle([start, start], { color: "#17232e", weight: 1, interactive: false }).addTo(map);
      const stretch = (move) => box.setBounds([start, map.mouseEventToLatLng(move)]);
      document.addEventListener("mousemove", stretch);
      document.addEventListener("mouseup", () => {
        document.removeEventListener("mousemove", stretch);
        const bounds = box.remove().getBounds();
        this.#stations.select([...this.#pins].filter(([, pin]) => bounds.contains(pin.getLatLng())).map(([id]) => id), "map");
      }, { once: true });
      press.preventDefault();
    });
  }
}
