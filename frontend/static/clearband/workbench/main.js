// Ties the grid, the map, the filters and the findings together.
import { Editing } from "./editing.js";
import { Grid } from "./grid.js";
import { Pins } from "./pins.js";
import { Refusals } from "./refusals.js";
import { Stations } from "./stations.js";

const root = document.getElementById("workbench");
const { rows: rowsUrl, lines: linesUrl, findings: findingsUrl, duties: dutiesUrl, edit: editUrl } = root.dataset;
const search = document.getElementById("station-search");
const statusLine = document.getElementById("bench-said");
const panel = document.getElementById("station-panel");
const stations = new Stations(rowsUrl);
const help = statusLine.textContent;
const refusals = new Refusals(document.getElementById("refusals"), () => grid.repaint());
let waiting = 0;
let queue = Promise.resolve();
let grid, pins, editing, panelTimer, followTimer, searchTimer;

function say(text, tone = "") {
  statusLine.textContent = text || help;
  statusLine.className = tone;
}

function inTurn(work) {
  waiting += 1;
  const result = queue.then(work).finally(() => (waiting -= 1));
  queue = result.catch(() => {});
  return result;
}

const refresh = () => stations.refresh(() => Promise.all([grid?.whenFree(), pins?.whenFree()]));

async function refreshAfterEdit() {
  await refresh();
  editing.showButtons();
  // The checks take a moment, and the row need not wait for the next poll.
  clearTimeout(followTimer);
  followTimer = setTimeout(() => inTurn(refresh).finally(() => document.body.dispatchEvent(new Event("edited"))).catch(() => {}), 150);
}

function reset(ids) {
  const some = [...new Set(ids)].map((id) => stations.byId.get(id));
  grid.reset(some);
  pins.reset(some);
}

function filter() {
  const asked = Object.fromEntries(new FormData(search));
  stations.filter({ standing: "", check: "", ...asked });
  const query = new URLSearchParams(Object.entries(asked).filter(([, value]) => value));
  history.replaceState(null, "", query.size ? `?${query}` : location.pathname);
}

function showCounts() {
  const [all, shown, selected] = [stations.order.length, stations.count, stations.selected.size].map((count) => count.toLocaleString("en-US"));
  const text = stations.order.length ? `${shown === all ? "" : `${shown} of `}${all} station${all === "1" ? "" : "s"}` : "No stations yet";
  document.getElementById("row-count").textContent = stations.selected.size ? `${text}, ${selected} selected` : text;
  editing?.showButtons();
}

// While one station is selected, its own findings take the place of the record's.
function showPanel() {
  const [id] = stations.selected;
  const station = stations.selected.size === 1 && stations.byId.get(id);
  const body = panel.querySelector("[data-body]");
  panel.hidden = !station;
  document.getElementById("findings").classList.toggle("behind", Boolean(station));
  clearTimeout(panelTimer);
  if (!station) return;
  panel.querySelector("h2").textContent = station.station;
  panel.querySelector("[data-site]").href = `${root.dataset.sites}${id}/`;
  const form = panel.querySelector("[data-form]");
  if (form) form.search = new URLSearchParams({ name: station.station });
  body.textContent = station.mark === "checking" ? "It is being checked." : "";
  if (station.mark === "checking") return;
  const timer = (panelTimer = setTimeout(async () => {
    const html = (await Promise.all([findingsUrl, dutiesUrl].map(async (url) => {
      const response = await fetch(`${url}?of=${id}`, { headers: { "HX-Request": "true" } }).catch(() => null);
      return response?.ok ? response.text() : "<p>This could not be loaded.</p>";
    }))).join("");
    if (timer !== panelTimer) return;
    body.innerHTML = html; // the server's own template, with users' text escaped
    htmx.process(body);
  }, 80));
}

function listen() {
  search.addEventListener("input", ({ target }) => {
    clearTimeout(searchTimer);
    if (target.name === "text" && stations.order.length > 2000) searchTimer = setTimeout(filter, 200);
    else filter();
  });
  search.addEventListener("submit", (event) => event.preventDefault());
  for (const name of ["filter", "select", "change"]) stations.on(name, showCounts);
  document.addEventListener("copy", (event) => {
    if (document.activeElement !== grid.holder) return;
    event.clipboardData.setData("text/plain", grid.asText());
    event.preventDefault();
  });
  // A link that is followed straight from a cell waits for the cell, and is not followed if that is refused.
  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]:not([data-remedy], [data-standing], [href^='#'])");
    const isRecent = performance.now() - refusals.lastAt < 1000;
    if (!link || !editUrl || !(waiting || isRecent) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const asked = performance.now();
    await inTurn(() => new Promise((resolve) => setTimeout(resolve)));
    if (!isRecent && refusals.lastAt < asked) location.assign(link.href);
  });
  if (!panel) return;
  for (const name of ["filter", "select"]) stations.on(name, showPanel);
  stations.on("change", ({ stations: changed, isReshaped }) => (isReshaped || changed.some(({ id }) => stations.selected.has(id))) && showPanel());
  root.addEventListener("click", (event) => {
    if (event.target.closest("[data-do=overview]")) stations.select([], "panel");
    const standing = event.target.closest("[data-standing]")?.dataset.standing;
    if (!standing) return;
    event.preventDefault();
    search.elements.standing.value = standing;
    search.elements.check.value = "";
    filter();
  });
  // The status line is drawn again only when something has changed.
  document.addEventListener("htmx:afterSettle", ({ target }) => {
    if (target.id === "check-status") inTurn(refresh).catch((error) => say(error.message, "error"));
  });
}

async function start() {
  for (const part of root.querySelectorAll(".with-script")) part.hidden = false;
  await refresh();
  const at = new URLSearchParams(location.search).get("at");
  filter();
  const edit = editUrl && ((cells) => editing.cells(cells));
  grid = new Grid(document.getElementById("grid"), stations, { hasFindings: Boolean(findingsUrl), edit, refusals });
  await grid.built;
  pins = new Pins(root.querySelector("[data-map]"), stations, { url: linesUrl, edit });
  if (editUrl) editing = new Editing({ stations, grid, say, inTurn, refresh: refreshAfterEdit, reset, refusals }, editUrl);
  listen();
  showCounts();
  await refresh(); // the findings may have arrived meanwhile
  if (at) stations.select(stations.listed.filter(({ station }) => station === at).map(({ id }) => id), "address");
  root.dataset.ready = "yes";
}

inTurn(start).catch((error) => say(error.message, "error"));
