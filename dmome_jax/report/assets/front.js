// The front, its lower bounds, and the stored schedules near it.

/** Draw the chart. Gives a function that marks the chosen schedule. */
function drawFront(box, choose) {
  const [x, y] = facts.spans;
  const chart = axes(box, { ...x, floor: 0 }, { ...y, floor: 0, finest: y.name === "idles" ? 1 : 0 });
  const { root, toX, toY, left, right, top, bottom } = chart;
  const place = (index) => ({ index, x: toX(columns[x.name][index]), y: toY(columns[y.name][index]) });
  const inView = (at) => at.x >= left && at.x <= right && at.y >= top && at.y <= bottom;

  // One dot stands for all that share its pixels; the first is the likeliest to have a chart.
  const dots = new Map();
  for (const at of everySchedule.map(place).filter(inView)) {
    const pixel = Math.round(at.x / 2) * 4096 + Math.round(at.y / 2);
    if (!dots.has(pixel)) dots.set(pixel, at);
  }
  const cloud = [...dots.values()];
  const d = cloud.map((at) => `M${at.x.toFixed(1)} ${at.y.toFixed(1)}h0`).join("");
  svg("path", root, { class: "cloud", "stroke-width": cloud.length > 200 ? 3.5 : 6, d });
  drawBounds(chart, x, y);

  const points = front.map(place);
  svg("path", root, { class: "steps", d: points.map((at, i) => (i ? `H${at.x}V${at.y}` : `M${at.x} ${at.y}`)).join("") });
  const circles = points.map((at, order) => {
    const circle = svg("circle", root, {
      class: "point", cx: at.x, cy: at.y, r: points.length > 60 ? 3.5 : 5,
      role: "button", tabindex: -1, "aria-label": objectivesOf(at.index),
    });
    circle.onkeydown = (event) => {
      const next = order + { ArrowLeft: -1, ArrowRight: 1, Enter: 0, " ": 0 }[event.key];
      if (!points[next]) return;
      event.preventDefault();
      circles[next].focus();
      choose(points[next].index);
    };
    return circle;
  });
  circles[0].setAttribute("tabindex", 0);

  const find = (px, py, target) => {
    const distance = (at) => Math.hypot(at.x - px, at.y - py);
    const own = points[circles.indexOf(target)];
    return least(points, distance, 9) ?? own ?? least(cloud, distance, 8);
  };
  const describe = ({ index }) => `Schedule ${columns.number[index]}\n${objectivesOf(index)}\n` +
    `${columns.transports[index]} transports, ${columns.idles[index]} idle gaps`;
  interact(root, find, describe, ({ index }) => choose(index));

  const mark = ring(root);
  return (index) => mark(inView(place(index)) && place(index));
}

/** A bound too far off to draw is written at the edge of the chart. */
function drawBounds({ root, toX, toY, left, right, top, bottom }, x, y) {
  const label = (span, arrow) => `${span.bound < span.low ? arrow : ""}${span.name} ≥ ${figure(span.bound)}`;
  const across = toX(Math.max(x.bound, x.low));
  if (x.bound >= x.low) svg("line", root, { class: "bound", x1: across, x2: across, y1: top, y2: bottom });
  const up = y.bound === null ? bottom : toY(Math.max(y.bound, y.low));
  const upright = `translate(${across + (x.bound >= x.low ? -5 : 13)} ${up - 8}) rotate(-90)`;
  svg("text", root, { transform: upright }, label(x, "↑ "));
  if (y.bound === null) return;
  if (y.bound >= y.low) svg("line", root, { class: "bound", x1: left, x2: right, y1: up, y2: up });
  svg("text", root, { x: across + 44, y: up - 5 }, label(y, "↓ "));
}
