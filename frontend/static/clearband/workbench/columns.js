// The grid's columns. Users' text goes in as text nodes only.
import { MARKS } from "../maps/features.js";

const WORDS = {
  fail: "Fail", requested: "Waiver asked", review: "Review", checking: "Checking",
  licensed: "As licensed", waived: "Waived", accepted: "Accepted", pass: "Pass",
};
const RANKS = Object.keys(WORDS);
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

function plain(places) {
  const format = new Intl.NumberFormat("en-US", { maximumFractionDigits: places, useGrouping: places < 4 });
  return (cell) => {
    const value = cell.getValue() ?? "";
    const text = typeof value === "number" ? format.format(value).replace("-", "−") : value;
    const isShort = (cell.getField() === "margin_db" && value < 0) || (cell.getField() === "duties" && text.startsWith("Due"));
    return element("span", { title: text.length > 14 ? text : "", className: isShort ? "short-of" : "" }, text);
  };
}

const words = (title, field, width) => ({ title, field, width, formatter: plain(0), sorter: (a, b) => names.compare(a ?? "", b ?? "") });
const figure = (title, field, width, places) => ({
  title, field, width, formatter: plain(places), hozAlign: "right", headerHozAlign: "right",
  sorter: "number", sorterParams: { alignEmptyValues: "bottom" },
});
const result = (column) => ({ ...column, isResult: true });

export const COLUMNS = [
  words("Station", "station", 130),
  result({ title: "Standing", field: "mark", width: 132, formatter: standing, sorter: (a, b) => RANKS.indexOf(a) - RANKS.indexOf(b) }),
  words("Class", "class", 60),
  figure("Latitude", "latitude", 84, 6),
  figure("Longitude", "longitude", 96, 6),
  figure("HAAT (m)", "haat_m", 86, 3),
  figure("MHz", "frequency_mhz", 88, 6),
  figure("ERP (W)", "erp_w", 82, 3),
  result(figure("Limit (W)", "limit_w", 88, 3)),
  result(figure("Margin (dB)", "margin_db", 106, 1)),
  words("Emission", "emission", 88),
  result(words("Findings", "summary", 150)),
  result(words("Duties", "duties", 240)),
  words("Equipment", "equipment", 150),
  figure("Antenna (m)", "antenna_height_m", 110, 3),
  figure("Ground (m)", "ground_elevation_m", 104, 3),
  figure("Border (km)", "border_km", 106, 3),
  figure("Structure (m)", "structure_height_m", 118, 3),
  words("Registration", "registration_number", 110),
  figure("Nearest person (m)", "nearest_person_m", 156, 3),
];
export const EDITABLE = COLUMNS.filter(({ isResult }) => !isResult);

export function rowsOf({ transmitters, troubles, ...site }) {
  return transmitters.map((figures, transmitter) => ({ ...site, ...figures, transmitter, key: `${site.id}-${transmitter}` }));
}
