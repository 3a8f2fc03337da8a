// The map of cells. A tile is one square of it: a cell, or several where they would be too small
// to click, or all that differ only in descriptors that are not shown.

const SMALLEST_TILE = 4;
const FEWEST_BINS = 8;

/** How one descriptor lies along `pixels`. Without an axis, all is in one row. */
function mapAxis(axis, schedules, pixels) {
  if (axis === undefined) {
    return { name: "", hidden: true, low: -1, high: 2, merged: 1, tileOf: () => 0, edge: (tile) => tile };
  }
  const { name, lower, width, discrete: counts } = facts.axes[axis];
  const [first, last] = extent(schedules.map((index) => binOf(index, axis)));
  const merged = Math.ceil(((last - first + 1) * SMALLEST_TILE) / Math.max(pixels, 40));
  const count = Math.floor((last - first) / merged) + 1;
  const margin = Math.max(0.5, (FEWEST_BINS - count) / 2);
  const before = Math.min(margin, first / merged + 0.5);
  // Counts sit in the middle of their cells; other values run from edge to edge.
  const start = (tile) => lower + (first + tile * merged) * width;
  const edge = (tile) => start(tile) - (counts ? 0.5 : 0);
  return {
    name, merged, edge, floor: lower, finest: counts ? 1 : 0,
    low: edge(-before), high: edge(count + 2 * margin - before),
    tileOf: (index) => Math.floor((binOf(index, axis) - first) / merged),
    label: (tile) => `${name} ${rounded(start(tile))}` +
      (counts && merged * width === 1 ? "" : ` to ${rounded(start(tile + 1) - (counts ? 1 : 0))}`),
  };
}

/** Draw the map. Gives a function that marks the chosen schedule. */
function drawMap(box, choose) {
  const members = everySchedule.filter(inACell).filter(keepsLimits);
  if (!members.length) {
    box.replaceChildren(limits.length ? "No cell has a schedule within the limits." : "No cell is occupied.");
    return () => {};
  }
  const placed = everySchedule.filter((index) => binOf(index, 0) >= 0);
  const up = facts.axes.length > 1 ? Number(byId("up")?.value ?? 1) : undefined;
  const x = mapAxis(Number(byId("across")?.value ?? 0), placed, box.clientWidth - 70);
  const y = mapAxis(up, placed, box.clientHeight - 50);
  const { root, grid, toX, toY, width, height } = axes(box, x, y);
  grid.remove();

  const measure = byId("colour").value;
  const cost = (index) => (measure === "quality" ? -columns.quality[index] : scores[measure][index]);
  const place = (index) => {
    const column = x.tileOf(index), row = y.tileOf(index);
    return { column, row, key: column * 4096 + row, x: toX(x.edge(column + 0.5)), y: toY(y.edge(row + 0.5)) };
  };
  const byKey = new Map();
  for (const index of members) {
    const at = place(index);
    if (!byKey.has(at.key)) byKey.set(at.key, { ...at, schedules: [] });
    byKey.get(at.key).schedules.push(index);
  }
  const tiles = [...byKey.values()];
  for (const tile of tiles) tile.best = least(tile.schedules, cost);

  // The worst fiftieth shares the palest colour, so that a few outliers do not flatten the rest.
  const costs = tiles.map((tile) => cost(tile.best)).sort((a, b) => a - b);
  const best = costs[0], worst = costs[Math.ceil(0.98 * (costs.length - 1))];
  const wide = toX(x.edge(1)) - toX(x.edge(0)), tall = toY(y.edge(0)) - toY(y.edge(1));
  const canvas = html("canvas", box, { style: `width:${width}px;height:${height}px` });
  box.prepend(canvas);
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d"), gap = Math.min(wide, tall) > 7 ? 1 : 0;
  const snap = (position) => Math.round(position * devicePixelRatio);
  for (const tile of tiles) {
    const left = snap(tile.x - wide / 2), top = snap(tile.y - tall / 2);
    pen.fillStyle = rampColour(worst > best ? (worst - cost(tile.best)) / (worst - best) : 1);
    pen.fillRect(left, top, snap(tile.x + wide / 2) - left - gap, snap(tile.y + tall / 2) - top - gap);
  }
  const searched = facts.searched.map((number) => indexOfNumber.get(number)).filter((index) => binOf(index, 0) >= 0);
  const sought = new Map(searched.filter(keepsLimits).map(place).map((at) => [at.key, at]));
  for (const at of sought.values()) {
    svg("rect", root, { class: "searched", x: at.x - wide / 2, y: at.y - tall / 2, width: wide, height: tall });
  }
  const r = Math.min(3.5, Math.max(2, Math.min(wide, tall) / 3));
  for (const at of front.filter((index) => binOf(index, 0) >= 0 && keepsLimits(index)).map(place)) {
    svg("circle", root, { class: "mark", cx: at.x, cy: at.y, r });
  }

  const worded = (value) => (measure === "quality" ? `${figure(-value / 10)}%` : amountText(measure, value));
  byId("worst").textContent = `${amounts[measure]?.label ?? measure} ${worded(worst)}`;
  byId("best").textContent = worded(best);
  byId("merged").textContent =
    x.merged * y.merged > 1 || facts.axes.length > 2 ? "A square shows the best of several." : "";

  const find = (px, py) => least(tiles, (tile) => Math.hypot(
    Math.max(Math.abs(tile.x - px) - wide / 2, 0), Math.max(Math.abs(tile.y - py) - tall / 2, 0)), 10);
  const describe = (tile) => [
    [x.label(tile.column), y.label?.(tile.row)].filter(Boolean).join(", "),
    `best: ${scoresText([...new Set([...facts.objectives, measure])].filter((name) => name in amounts), tile.best)}`,
    `quality ${figure(columns.quality[tile.best] / 10)}%, ${tile.schedules.length} stored`,
    searched.length && (sought.has(tile.key) ? "searched for" : "only passed through: better may exist"),
  ].filter(Boolean).join("\n");
  interact(root, find, describe, (tile) => {
    const own = least(tile.schedules.filter(hasChart), cost);
    const nearest = () => least(members.filter(hasChart).map((index) => ({ index, ...place(index) })),
      (at) => Math.hypot(at.x - tile.x, at.y - tile.y))?.index;
    choose(own ?? tile.best, own ?? nearest());
  });

  const mark = ring(root);
  return (index) => mark(binOf(index, 0) >= 0 && place(index));
}
