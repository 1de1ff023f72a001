// How wide a column must be for its heading and every one of its cells.

const CELL_PADDING = 16;
const HEADING_PADDING = 27; // with room for the arrow of a sorted column
const MOST_MEASURED = 20;
const pen = document.createElement("canvas").getContext("2d");

export function widthOf({ title, text, width, spare = 0, weight = 400 }, rows, container) {
  const { fontSize, fontFamily } = getComputedStyle(container);
  const measure = (words, weight, scale) => {
    pen.font = `${weight} ${parseFloat(fontSize) * scale}px ${fontFamily}`;
    return pen.measureText(words).width;
  };
  const longest = [...new Set(rows.map(text))].map(String).sort((a, b) => b.length - a.length).slice(0, MOST_MEASURED);
  return Math.ceil(Math.max(width, measure(title, 600, 0.91) + HEADING_PADDING, ...longest.map((words) => measure(words, weight, 1) + CELL_PADDING + spare)));
}
