// Stations, areas and lines on a map.
import { label, shapes, westward } from "./base.js";

// Gravest first, which is drawn on top.
export const MARKS = {
  fail: "✕", breach: "✕", requested: "…", review: "?", checking: "◔", licensed: "=", waived: "◇", within: "✓", accepted: "✓", pass: "✓",
  removed: "−", changed: "Δ", added: "+", unchanged: "", other: "■", chosen: "+",
};
const GRAVITY = Object.keys(MARKS);
const COLOURS = {
  red: ["fail", "breach", "removed"], gold: ["requested", "review", "changed", "applied"], edge: ["checking", "licensed", "unchanged", "other"],
  link: ["waived", "within"], green: ["accepted", "pass", "added"], navy: [],
};
const LEAST_SHARE = 0.12;
const NEVER_CLUSTERED_UP_TO = 40;
const LINES = {
  area: { color: "#1a5a96", weight: 2, fillOpacity: 0.06, interactive: false },
  conflict: { color: "#a8231b", weight: 1.5 },
  settled: { color: "#4d5b68", weight: 1.5, dashArray: "6 5" },
  border: { color: "#17232e", weight: 2, dashArray: "1 5" },
  quiet: { color: "#6b3fa0", weight: 2.5, dashArray: "3 4", fillOpacity: 0.1, interactive: false },
  served: { color: "#1a6336", weight: 1, fillOpacity: 0.35, interactive: false },
  move: { color: "#7a4f00", weight: 2 },
};

export function pinIcon(mark, more = "") {
  return L.divIcon({ className: `pin ${mark ?? ""} ${more}`, html: label(MARKS[mark] ?? "•"), iconSize: [18, 18] });
}

export function pin(position, mark, options) {
  const rank = GRAVITY.includes(mark) ? GRAVITY.indexOf(mark) : GRAVITY.length;
  return L.marker(position, { icon: pinIcon(mark), keyboard: false, mark, zIndexOffset: (GRAVITY.length - rank) * 50, ...options });
}

// A ring in the colours of its pins, so that one failure among twenty is neither hidden nor twenty.
function clusterIcon(cluster) {
  cluster.options.keyboard = false; // as for a pin, the list beside the map serves the keyboard
  const pins = cluster.getAllChildMarkers();
  const counts = new Map(Object.keys(COLOURS).map((colour) => [colour, 0]));
  for (const { options } of pins) {
    const colour = Object.keys(COLOURS).find((name) => COLOURS[name].includes(options.mark)) ?? "navy";
    counts.set(colour, counts.get(colour) + 1);
  }
  const shares = [...counts].filter(([, count]) => count).map(([colour, count]) => [colour, Math.max(count / pins.length, LEAST_SHARE)]);
  const whole = shares.reduce((sum, [, share]) => sum + share, 0);
  let turn = 0;
  const ring = label("");
  ring.style.background = `conic-gradient(${shares.map(([colour, share]) => `var(--${colour}) 0 ${(turn += share / whole)}turn`)})`;
  ring.append(label(pins.length < 1000 ? pins.length : `${Math.round(pins.length / 1000)}k`));
  const selected = pins.some(({ options }) => options.isSelected) ? "selected" : "";
  return L.divIcon({ className: `pin cluster ${selected}`, html: ring, iconSize: [28, 28] });
}

export function clusters(count) {
  return L.markerClusterGroup({
    iconCreateFunction: clusterIcon,
    maxClusterRadius: count <= NEVER_CLUSTERED_UP_TO ? 4 : count < 1000 ? 34 : 44,
    showCoverageOnHover: false,
    animate: false,
  });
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

function describe({ kind, name, outcome, record, licensee, channels, label: given }) {
  if (given) return given;
  return kind === "registered" ? `${name}: ${licensee}, ${record}, channel ${channels}` : [name, outcome].filter(Boolean).join(": ");
}

function withPopup(layer, properties) {
  return describe(properties) ? layer.bindPopup(() => label(describe(properties), properties.url)) : layer;
}

// What changes, and a neighbour's station, is never folded into a cluster of what does not.
export function featureLayer({ features }) {
  const group = L.featureGroup();
  const sets = new Map();
  group.sites = L.latLngBounds([]);
  for (const feature of features) {
    const { geometry, properties } = feature;
    if (geometry.type !== "Point") {
      const shape = shapes(feature, { style: styleOf });
      group.addLayer(geometry.type === "LineString" ? withPopup(shape, properties) : shape);
      continue;
    }
    const applied = properties.kind === "registered" && properties.status !== "active";
    const mark = properties.kind === "other" ? "other" : applied ? "applied" : properties.outcome;
    const set = ["other", "unchanged", "applied"].includes(mark) ? mark : "";
    if (!sets.has(set)) sets.set(set, []);
    sets.get(set).push(withPopup(pin(westward(geometry.coordinates), mark, { name: properties.name }), properties));
    group.sites.extend(westward(geometry.coordinates));
  }
  for (const pins of sets.values()) group.addLayer(clusters(pins.length).addLayers(pins));
  return group;
}
