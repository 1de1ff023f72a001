// The server's rows are metric. The grid shows them, and takes bare numbers, in the page's units.

export const UNITS = document.getElementById("workbench").dataset.units;
const US = { m: ["ft", 0.3048], km: ["mi", 1.609344] };
const metricUnit = (field) => field.match(/_(k?m)$/)?.[1];

export const isLength = (field) => Boolean(metricUnit(field));
export const unitOf = (field) => (UNITS === "us" ? US[metricUnit(field)][0] : metricUnit(field));

// With seven decimals, a figure that is copied and pasted reads back as the metric one that it came from.
export function inUnits(row) {
  if (UNITS !== "us") return row;
  const lengths = Object.keys(row).filter((field) => isLength(field) && row[field] !== null);
  return { ...row, ...Object.fromEntries(lengths.map((field) => [field, Number((row[field] / US[metricUnit(field)][1]).toFixed(7))])) };
}
