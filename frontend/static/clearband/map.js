// Starts each map of a page from its data attributes.
import { drawBase, fetchJson, fitSites, newMap, reportFailure } from "./maps/base.js";
import { featureLayer } from "./maps/features.js";
import { offerStates, pickArea, pickCounties, pickSite } from "./maps/pickers.js";

async function drawFeatures(map, url) {
  let layer = featureLayer(await fetchJson(url)).addTo(map);
  // Whoever is placing a site needs to see the whole area.
  fitSites(map, map.getContainer().dataset.picks ? L.latLngBounds([]) : layer.sites, layer.getBounds());
  document.addEventListener("htmx:oobAfterSwap", async (event) => {
    if (!event.detail.target.matches("#finding-groups, [data-redraws-maps]") || !map.getContainer().isConnected) return;
    const fresh = featureLayer(await fetchJson(url));
    layer.remove();
    layer = fresh.addTo(map);
    map.fire("pinschange");
  });
}

async function start(element) {
  const map = newMap(element);
  const { map: url, picks } = element.dataset;
  if (picks === "site") pickSite(map);
  try {
    await Promise.all([url && drawFeatures(map, url), picks === "area" && pickArea(map)]);
    if (picks === "counties") await pickCounties(map);
    await drawBase(map, picks === "area");
    element.dataset.ready = "yes";
  } catch {
    reportFailure(element);
  }
}

const startAll = () => document.querySelectorAll("[data-map]:not(.leaflet-container, [data-own])").forEach(start);
startAll();
document.addEventListener("htmx:afterSettle", startAll);
if (document.getElementById("add-state")) offerStates().catch(() => {});
