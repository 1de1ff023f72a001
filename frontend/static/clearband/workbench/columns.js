// The grid's columns. Users' text goes in as text nodes only.
import { MARKS } from "../maps/features.js";
import { inUnits, unitOf } from "./units.js";

const WORDS = {
  fail: "Fail", breach: "In breach", requested: "Waiver asked", review: "Review", checking: "Checking",
  licensed: "As licensed", waived: "Waived", accepted: "Accepted", pass: "Pass",
};
const RANKS = Object.keys(WORDS);
const { sites: SITES_URL } = document.getElementById("workbench").dataset;
const names = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function standing(cell) {
  const mark = cell.getValue();
  const sign = element("span", { ariaHidden: "true" }, MARKS[mark]);
  return element("span", { className: `tag ${mark}` }, sign, ` ${WORDS[mark]}`);
}

const formats = new Map();
function number(value, places, useGrouping = true) {
  const key = `${places} ${useGrouping}`;
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", { maximumFractionDigits: places, useGrouping }));
  return formats.get(key).format(value).replace(/^-0$/, "0").replace("-", "−");
}

// As typed or, if computed, to four significant figures; and with more where it would seem to be at its limit.
function watts(value, limit) {
  let places = value === Number(value.toFixed(2)) ? 2 : Math.max(0, 3 - Math.floor(Math.log10(value)));
  while (limit != null && places < 9 && Math.sign(Number(value.toFixed(places)) - limit) !== Math.sign(value - limit)) places += 1;
  return number(value, Math.min(places, 20));
}

// A column's `text` gives what a row shows in it. `width` is its least width.
function shown(cell, text) {
  const [field, row] = [cell.getField(), cell.getData()];
  const isShort = (field === "margin_db" && row.margin_db < 0) || (field === "duties" && row.duties.startsWith("Due"));
  return element("span", { className: isShort ? "short-of" : "" }, text(row));
}

const column = (title, field, width, text) => ({ title, field, width, text, formatter: (cell) => shown(cell, text) });
const words = (title, field, width) => ({ ...column(title, field, width, (row) => row[field] ?? ""), sorter: (a, b) => names.compare(a ?? "", b ?? "") });
const figure = (title, field, format) => ({
  ...column(title, field, 60, (row) => (typeof row[field] === "number" ? format(row[field], row) : row[field] ?? "")),
  hozAlign: "right", headerHozAlign: "right", sorter: "number", sorterParams: { alignEmptyValues: "bottom" },
});
const decimals = (places) => (value) => number(value, places, places < 4);
const length = (title, field, places = 1) => figure(`${title} (${unitOf(field)})`, field, decimals(places));
const result = (column) => ({ ...column, isResult: true });

// Shows the computed figure where there is one. The cell's own value stays the declared one, for editing and copying.
function orComputed(declared, computed, places, source) {
  const text = (row) => (row[computed] === null ? declared.text(row) : number(row[computed], places));
  const formatter = (cell) => {
    const row = cell.getData();
    if (row[computed] === null) return shown(cell, text);
    const overruled = row[declared.field] === null ? "" : `, in place of the declared ${declared.text(row)}`;
    return element("span", { className: "computed", title: `Computed from ${source}${overruled}` }, text(row));
  };
  const used = (row) => row.getData()[computed] ?? row.getData()[declared.field] ?? -1e9;
  return { ...declared, text, formatter, sorter: (a, b, one, other) => used(one) - used(other) };
}

function stationName(cell) {
  const { id, station } = cell.getData();
  const page = SITES_URL ? [element("a", { href: `${SITES_URL}${id}/`, className: "site-link", tabIndex: -1, title: "Site page", ariaLabel: `Site page of ${station}` })] : [];
  return element("span", { title: station.length > 40 ? station : "" }, ...page, station);
}

export const COLUMNS = [
  { ...words("Station", "station", 110), formatter: stationName, spare: 24 },
  result({ title: "Result", field: "mark", width: 96, formatter: standing, text: (row) => WORDS[row.mark], spare: 34, weight: 600, sorter: (a, b) => RANKS.indexOf(a) - RANKS.indexOf(b) }),
  words("Class", "class", 60),
  figure("Latitude", "latitude", decimals(6)),
  figure("Longitude", "longitude", decimals(6)),
  orComputed(length("HAAT", "haat_m"), "computed_haat_m", 0, "terrain"),
  figure("MHz", "frequency_mhz", decimals(6)),
  figure("ERP (W)", "erp_w", (value, row) => watts(value, row.limit_w)),
  result(figure("Limit (W)", "limit_w", (value) => (value > 0 && value < 0.001 ? "< 0.001" : number(value, 6)))),
  result(figure("Margin (dB)", "margin_db", decimals(1))),
  result(orComputed({ ...length("Border", "border_km"), field: "border_used" }, "computed_border_km", 1, "county outlines")),
  words("Emission", "emission", 88),
  result(words("Findings", "summary", 150)),
  result({ ...words("Duties", "duties", 150), weight: 700 }),
  words("Equipment", "equipment", 150),
  length("Antenna", "antenna_height_m"),
  length("Ground", "ground_elevation_m"),
  length("Declared border", "border_km", 2),
  length("Structure", "structure_height_m"),
  words("Registration", "registration_number", 110),
  length("Nearest person", "nearest_person_m"),
];
export const EDITABLE = COLUMNS.filter(({ isResult }) => !isResult);

export function rowsOf({ transmitters, troubles, ...metric }) {
  const site = inUnits(metric);
  return transmitters.map((figures, transmitter) => ({ ...site, ...figures, border_used: site.border_km, transmitter, key: `${site.id}-${transmitter}` }));
}
