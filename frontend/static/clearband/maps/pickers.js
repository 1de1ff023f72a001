// Choosing a site, a market or counties by a click. The form's fields do the same.
import { fit, label, load, shapes } from "./base.js";
import { pin } from "./features.js";

const countyStyle = (isChosen) => ({ color: "#8794a1", weight: 0.5, fillColor: "#1a5a96", fillOpacity: isChosen ? 0.55 : 0 });
const named = (layer) => layer.bindTooltip((county) => label(county.feature.properties.name), { sticky: true });

export function pickSite(map) {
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

export async function offerStates() {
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

export async function pickArea(map) {
  const { mtas, regions } = JSON.parse(document.getElementById("county-markets").textContent);
  const market = document.getElementById("id_market");
  const code = (prefix, number) => prefix + String(number).padStart(3, "0");
  const marketsOf = (county) => ["NWA255", ...(mtas[county] ? [code("RPC", regions[mtas[county]]), code("MTA", mtas[county])] : [])];
  const layer = named(shapes(await load("/outlines/counties.geojson")));

  function paint(andFit) {
    const listed = listedCounties();
    const isChosen = ({ properties }) => (listed.size ? listed.has(properties.code) : marketsOf(properties.code).includes(market.value));
    layer.setStyle((county) => countyStyle(isChosen(county)));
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

export async function pickCounties(map) {
  const boxes = new Map([...document.querySelectorAll("input[type=checkbox][name=counties]")].map((box) => [box.value, box]));
  const boxOf = ({ properties }) => boxes.get(properties.code);
  const layer = named(shapes(await load("/outlines/counties.geojson"), { filter: boxOf }));
  const paint = () => {
    layer.setStyle((county) => countyStyle(boxOf(county).checked));
    const count = [...boxes.values()].filter((box) => box.checked).length;
    document.getElementById("picked").textContent = count ? `Counties chosen: ${count} of ${boxes.size}.` : "Click the map to choose.";
  };
  layer.on("click", ({ propagatedFrom }) => boxOf(propagatedFrom.feature).click());
  for (const box of boxes.values()) box.addEventListener("change", paint);
  paint();
  fit(map, layer.addTo(map).getBounds());
}
