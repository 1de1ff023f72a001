// What every map has: land, borders, place names and a scale.

// Everything is drawn west of Greenwich, so the Aleutians and Guam lie beside the rest of the country.
export const westward = ([longitude, latitude]) => L.latLng(latitude, longitude > 0 ? longitude - 360 : longitude);
const REGIONS = {
  "Contiguous states": [[24.5, -125], [49.4, -67]],
  "Alaska": [[51, -188], [71.5, -130]],
  "Hawaii": [[18.8, -160.4], [22.4, -154.7]],
  "Puerto Rico, Virgin Islands": [[17.6, -68], [18.6, -64.5]],
  "Guam, Northern Marianas": [[13.2, -215.5], [15.4, -214]],
  "American Samoa": [[-14.6, -171], [-14, -169.3]],
};
const COUNTIES_FROM_ZOOM = 6;
const SQUARE_PIXELS_A_NAME = 3500;
const NAME = { letterWidth: 6.2, boldLetterWidth: 7.2, height: 12, mostLetters: 24 };
// Names of a series differ at their ends.
const shortened = (name) => (name.length > NAME.mostLetters ? `${name.slice(0, NAME.mostLetters - 8)}…${name.slice(-7)}` : name);

const loaded = new Map();
export function load(url) {
  if (!loaded.has(url)) loaded.set(url, fetchJson(url));
  return loaded.get(url);
}

export async function fetchJson(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
}

// Leaflet reads a string as HTML. Names are users' text, so they go in as nodes.
export function label(text, url) {
  const node = document.createElement(url ? "a" : "span");
  node.textContent = text;
  if (url) node.href = url;
  return node;
}

export function shapes(data, options) {
  return L.geoJSON(data, { coordsToLatLng: westward, ...options });
}

export function newMap(element, options) {
  const map = L.map(element, { preferCanvas: true, scrollWheelZoom: false, zoomSnap: 0.25, zoomAnimation: false, minZoom: 2, maxZoom: 16, ...options });
  map.fitBounds(REGIONS["Contiguous states"]);
  L.control.scale({ position: "bottomleft" }).addTo(map);
  addRegionMenu(map);
  return map;
}

export function fit(map, bounds) {
  if (bounds.isValid()) map.fitBounds(bounds, { padding: [14, 14], maxZoom: 9, animate: false });
}

// Opens on the sites, with room for their names, or on the `whole` if there are none.
export function fitSites(map, sites, whole) {
  if (!sites.isValid()) return fit(map, whole);
  const isOnePlace = sites.getNorthEast().equals(sites.getSouthWest());
  map.fitBounds(sites, { padding: [56, 34], maxZoom: isOnePlace ? 9 : 12, animate: false });
}

export async function drawBase(map, alwaysCounties) {
  const tiles = JSON.parse(document.getElementById("map-tiles").textContent);
  const attribution = tiles.credits.map(({ text, url }) => label(text, url).outerHTML).join(", ");
  // OpenStreetMap requires a Referer. It gets our origin, and never the page, which would name a record.
  if (tiles.url) L.tileLayer(tiles.url, { attribution, referrerPolicy: "strict-origin" }).addTo(map);
  map.attributionControl.setPrefix(false).addAttribution("US Census Bureau, Natural Earth, GeoNames");
  map.createPane("base").style.zIndex = 300;
  const options = { renderer: L.canvas({ pane: "base" }), interactive: false };
  const land = { color: "#8794a1", weight: 1, fillColor: "#fff", fillOpacity: tiles.url ? 0 : 1 };
  const [countries, states] = await Promise.all([load("/outlines/countries.geojson"), load("/outlines/states.geojson")]);
  shapes(countries, { ...options, style: { ...land, fillColor: "#f1efe8" } }).addTo(map);
  shapes(states, { ...options, style: land }).addTo(map);
  let counties;
  const showCounties = async () => {
    const wanted = map.getZoom() >= COUNTIES_FROM_ZOOM && !alwaysCounties;
    if (wanted) {
      const data = await load("/outlines/counties.geojson");
      counties ??= shapes(data, { ...options, style: { color: "#8794a1", weight: 0.3, fill: false } });
    }
    if (counties) wanted ? counties.addTo(map) : counties.remove();
  };
  map.on("zoomend", showCounties);
  await Promise.all([showCounties(), drawNames(map, !tiles.url)]);
}

// The sites that stand alone come first, then the places from the largest. Each is named if there is still room for it.
async function drawNames(map, withPlaces) {
  const places = (withPlaces ? await load("/outlines/places.json") : []).map(([name, latitude, longitude]) => [name, westward([longitude, latitude])]);
  const pane = map.createPane("names");
  pane.style.zIndex = 450;
  pane.setAttribute("aria-hidden", "true");
  const layer = L.layerGroup().addTo(map);
  const draw = () => {
    layer.clearLayers();
    const [view, frame] = [map.getBounds(), map.getContainer().getBoundingClientRect()];
    const inside = L.bounds([0, 0], map.getSize());
    const taken = [...map.getContainer().querySelectorAll(".pin, .leaflet-control")]
      .map((node) => node.getBoundingClientRect())
      .map(({ left, top, right, bottom }) => L.bounds([left - frame.left, top - frame.top], [right - frame.left, bottom - frame.top]));
    const most = (frame.width * frame.height) / SQUARE_PIXELS_A_NAME;
    const sites = [];
    map.eachLayer((pin) => pin.options.name && sites.push([shortened(pin.options.name), pin.getLatLng(), true]));
    const inView = (some) => some.filter(([, position]) => view.contains(position)).slice(0, most);
    for (const [name, position, isSite] of [...inView(sites), ...inView(places)]) {
      const point = map.latLngToContainerPoint(position);
      const size = L.point(name.length * (isSite ? NAME.boldLetterWidth : NAME.letterWidth), NAME.height);
      const sides = (isSite ? [12] : [5, 15]).flatMap((gap) => [[gap, -6], [-size.x - gap, -6], [-size.x / 2, gap - 1], [-size.x / 2, -gap - 11]]);
      const roomAt = (side) => L.bounds(point.add(side), point.add(side).add(size));
      const side = sides.find((candidate) => inside.contains(roomAt(candidate)) && !taken.some((other) => other.overlaps(roomAt(candidate))));
      if (!side) continue;
      taken.push(roomAt(side).pad(0.25));
      const text = label(name);
      Object.assign(text.style, { left: `${side[0]}px`, top: `${side[1]}px` });
      const icon = L.divIcon({ className: isSite ? "place site" : "place", html: text, iconSize: null });
      L.marker(position, { icon, pane: "names", interactive: false, keyboard: false }).addTo(layer);
    }
  };
  map.on("moveend pinschange", () => setTimeout(draw)); // once the clusters have settled
  draw();
}

function addRegionMenu(map) {
  const menu = L.DomUtil.create("select", "regions");
  menu.setAttribute("aria-label", "Go to a part of the country");
  menu.append(new Option("Go to…", ""), ...Object.keys(REGIONS).map((name) => new Option(name)));
  menu.addEventListener("change", () => menu.value && map.fitBounds(REGIONS[menu.value]));
  L.DomEvent.disableClickPropagation(menu);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => menu }).addTo(map);
}

export function reportFailure(element) {
  element.after(Object.assign(document.createElement("p"), { className: "notice warning", textContent: "The map could not be loaded." }));
}
