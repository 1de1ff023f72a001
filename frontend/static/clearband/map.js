"use strict";

// Everything is drawn west of Greenwich, so the Aleutians and Guam lie beside the rest of the country.
const westward = ([longitude, latitude]) => L.latLng(latitude, longitude > 0 ? longitude - 360 : longitude);
const REGIONS = {
  "Contiguous states": [[24.5, -125], [49.4, -67]],
  "Alaska": [[51, -188], [71.5, -130]],
  "Hawaii": [[18.8, -160.4], [22.4, -154.7]],
  "Puerto Rico, Virgin Islands": [[17.6, -68], [18.6, -64.5]],
  "Guam, Northern Marianas": [[13.2, -215.5], [15.4, -214]],
  "American Samoa": [[-14.6, -171], [-14, -169.3]],
};
const MARKS = { fail: "✕", review: "?", requested: "…", licensed: "=", accepted: "✓", waived: "◇", pass: "✓", other: "■", chosen: "+" };
const MOST_PINS = 400;
const COUNTIES_FROM_ZOOM = 6;
const LINES = {
  area: { color: "#1a5a96", weight: 2, fillOpacity: 0.08, interactive: false },
  conflict: { color: "#a8231b", weight: 2 },
  settled: { color: "#4d5b68", weight: 1.5, dashArray: "6 5" },
  border: { color: "#17232e", weight: 2, dashArray: "1 5" },
};

const loaded = new Map();
function load(url) {
  if (!loaded.has(url)) loaded.set(url, fetchJson(url));
  return loaded.get(url);
}

async function fetchJson(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
}

// Leaflet reads a string as HTML. Names are users' text, so they go in as nodes.
function label(text, url) {
  const node = document.createElement(url ? "a" : "span");
  node.textContent = text;
  if (url) node.href = url;
  return node;
}

function pin(position, kind) {
  const icon = L.divIcon({ className: `pin ${kind ?? ""}`, html: label(MARKS[kind] ?? "•"), iconSize: [18, 18] });
  return L.marker(position, { icon, keyboard: false, zIndexOffset: kind === "fail" ? 500 : 0 });
}

function shapes(data, options) {
  return L.geoJSON(data, { coordsToLatLng: westward, ...options });
}

async function drawBase(map, alwaysCounties) {
  const tiles = JSON.parse(document.getElementById("map-tiles").textContent);
  if (tiles.url) L.tileLayer(tiles.url, { attribution: label(tiles.credit).innerHTML }).addTo(map);
  map.attributionControl.setPrefix(false).addAttribution("Outlines: US Census Bureau");
  map.createPane("base").style.zIndex = 300;
  const options = { renderer: L.canvas({ pane: "base" }), interactive: false };
  const land = { color: "#8794a1", weight: 1, fillColor: "#fff", fillOpacity: tiles.url ? 0 : 1 };
  shapes(await load("/outlines/states.geojson"), { ...options, style: land }).addTo(map);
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
  await showCounties();
}

function addRegionMenu(map) {
  const menu = L.DomUtil.create("select", "regions");
  menu.setAttribute("aria-label", "Go to a part of the country");
  menu.append(new Option("Go to…", ""), ...Object.keys(REGIONS).map((name) => new Option(name)));
  menu.addEventListener("change", () => menu.value && map.fitBounds(REGIONS[menu.value]));
  L.DomEvent.disableClickPropagation(menu);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => menu }).addTo(map);
}

function styleOf({ properties }) {
  if (properties.kind === "power") {
    const colour = getComputedStyle(document.querySelector(`[data-band="${properties.band_w}"]`)).backgroundColor;
    return { stroke: false, fillColor: colour, fillOpacity: 0.85, interactive: false };
  }
  if (properties.kind === "separation") {
    return properties.standing === "licensed"
      ? { color: "#a8231b", weight: 1.5, fillOpacity: 0.18, interactive: false }
      : { color: "#7a4f00", weight: 2, dashArray: "6 5", fill: false, interactive: false };
  }
  return LINES[properties.kind];
}

function featureLayer(data) {
  const few = data.features.filter(({ geometry }) => geometry.type === "Point").length <= MOST_PINS;
  let pins = 0;
  return shapes(data, {
    style: styleOf,
    pointToLayer({ properties }, position) {
      const kind = properties.kind === "other" ? "other" : properties.outcome;
      if (properties.kind !== "registered" && (few || (kind === "fail" && pins++ < MOST_PINS))) return pin(position, kind);
      const hollow = properties.kind === "registered" ? properties.status !== "active" : ["fail", "review", "requested"].includes(kind);
      const colours = hollow ? { color: "#7a4f00", fillColor: "#fff" } : { color: "#1a5a96", fillColor: "#1a5a96" };
      return L.circleMarker(position, { radius: few ? 5 : 2.5, weight: few ? 2 : 1, fillOpacity: 1, ...colours });
    },
    onEachFeature({ properties: { kind, name, outcome, record, licensee, channels, url } }, layer) {
      const text = kind === "registered" ? `${name}: ${licensee}, ${record}, channel ${channels}` : [name, outcome].filter(Boolean).join(": ");
      if (text) layer.bindPopup(() => label(text, url));
    },
  });
}

async function drawFeatures(map, url) {
  const fit = (layer) => layer.getBounds().isValid() && map.fitBounds(layer.getBounds(), { padding: [18, 18], maxZoom: 9 });
  let layer = featureLayer(await fetchJson(url)).addTo(map);
  fit(layer);
  document.addEventListener("htmx:oobAfterSwap", async (event) => {
    if (event.detail.target.id !== "finding-groups") return;
    const fresh = featureLayer(await fetchJson(url));
    layer.remove();
    layer = fresh.addTo(map);
  });
}

function pickSite(map) {
  let marker;
  map.on("click", ({ latlng }) => {
    const site = latlng.wrap();
    document.getElementById("id_latitude").value = site.lat.toFixed(4);
    document.getElementById("id_longitude").value = site.lng.toFixed(4);
    marker?.remove();
    marker = pin(latlng, "chosen").addTo(map);
    document.getElementById("probe")?.requestSubmit();
  });
}

const countiesField = document.getElementById("id_counties");
const listedCounties = () => new Set(countiesField.value.match(/\d{5}/g));

function setCounties(codes) {
  countiesField.value = [...codes].sort().join(" ");
  countiesField.dispatchEvent(new Event("change"));
}

async function offerStates() {
  const { features } = await load("/outlines/counties.geojson");
  const stateOf = ({ properties }) => properties.name.slice(-2);
  const menu = document.getElementById("add-state");
  menu.append(...[...new Set(features.map(stateOf))].sort().map((state) => new Option(state)));
  menu.addEventListener("change", () => {
    const added = features.filter((county) => stateOf(county) === menu.value).map(({ properties }) => properties.code);
    setCounties(new Set([...listedCounties(), ...added]));
  });
  menu.closest("[data-picker]").hidden = false;
}

async function pickArea(map) {
  const { mtas, regions } = JSON.parse(document.getElementById("county-markets").textContent);
  const market = document.getElementById("id_market");
  const code = (prefix, number) => prefix + String(number).padStart(3, "0");
  const marketsOf = (county) => ["NWA255", ...(mtas[county] ? [code("RPC", regions[mtas[county]]), code("MTA", mtas[county])] : [])];
  const layer = shapes(await load("/outlines/counties.geojson")).bindTooltip((county) => label(county.feature.properties.name), { sticky: true });

  function paint(andFit) {
    const listed = listedCounties();
    const isChosen = ({ properties }) => (listed.size ? listed.has(properties.code) : marketsOf(properties.code).includes(market.value));
    layer.setStyle((county) => ({ color: "#8794a1", weight: 0.3, fillColor: "#1a5a96", fillOpacity: isChosen(county) ? 0.55 : 0 }));
    const chosen = layer.getLayers().filter((county) => isChosen(county.feature));
    document.getElementById("picked").textContent = chosen.length ? `Counties chosen: ${chosen.length}.` : "Click the map to choose.";
    if (andFit && chosen.length && chosen.length < 3000) map.fitBounds(L.featureGroup(chosen).getBounds(), { padding: [40, 40], maxZoom: 7 });
  }

  layer.on("click", ({ propagatedFrom }) => {
    const county = propagatedFrom.feature.properties.code;
    const listed = listedCounties();
    if (document.getElementById("click-mode")?.value === "market") {
      market.value = marketsOf(county).at(market.value.startsWith("RPC") ? 1 : -1);
      listed.clear();
    } else if (!listed.delete(county)) {
      listed.add(county);
    }
    countiesField.value = [...listed].sort().join(" ");
    paint(false);
  });
  for (const field of [market, countiesField]) field.addEventListener("change", () => paint(true));
  paint(true);
  layer.addTo(map);
}

async function start(element) {
  const map = L.map(element, { preferCanvas: true, scrollWheelZoom: false, zoomSnap: 0.25, zoomAnimation: false, minZoom: 2 });
  map.fitBounds(REGIONS["Contiguous states"]);
  addRegionMenu(map);
  const { map: url, picks } = element.dataset;
  if (picks === "site") pickSite(map);
  try {
    await Promise.all([url && drawFeatures(map, url), picks === "area" && pickArea(map)]);
    await drawBase(map, picks === "area");
    element.dataset.ready = "yes";
  } catch {
    element.after(Object.assign(document.createElement("p"), { className: "notice warning", textContent: "The map could not be loaded." }));
  }
}

document.querySelectorAll("[data-map]").forEach(start);
if (document.getElementById("add-state")) offerStates().catch(() => {});
