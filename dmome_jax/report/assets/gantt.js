// Drawing a plan's Gantt chart. A `chart` is an SVG group, its lanes, and a stretch of time in it.

// The width, in pixels, of a bar that has just room for an upright label.
const NAMED_WIDTH = 11;
const pen = document.createElement("canvas").getContext("2d"), textWidths = new Map();

function textWidth(text) {
  if (!textWidths.size) pen.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  if (!textWidths.has(text)) textWidths.set(text, pen.measureText(text).width);
  return textWidths.get(text);
}

/** The pixels to a unit of time at which nine in ten operations have room for a label. */
function readableScale(plan) {
  const lengths = plan.bars
    .filter(({ kind, from, to }) => kind === "operation" && to > from)
    .map(({ pieces }) => extent(pieces.map(([from, to]) => to - from))[1])
    .sort((a, b) => a - b);
  return (1.05 * NAMED_WIDTH) / (lengths[Math.floor(lengths.length / 10)] ?? Infinity);
}

function drawLanes({ root, toX, lanes, from, to }) {
  lanes.names.forEach((_, lane) => {
    const y = lanes.topOf(lane), closed = lanes.closedIn(lane);
    svg("rect", root, { class: "lane", x: toX(from), y: y + 1, width: toX(to) - toX(from), height: lanes.height - 2 });
    let d = "";
    for (let at = 0; closed[at] < to; at += 2) {
      const left = toX(Math.max(closed[at], from)), right = toX(Math.min(closed[at + 1], to));
      if (right > left) d += `M${left} ${y}H${right}v${lanes.height}H${left}z`;
    }
    if (d) svg("path", root, { class: "closed", d });
  });
}

/** The first of `labels` that fits a box, level or else upright. A name in words may be cut. */
function drawLabel(group, labels, x, y, width, height) {
  const level = labels.find((text) => textWidth(text) <= width - 3);
  const upright = width >= NAMED_WIDTH && labels.find((text) => textWidth(text) <= height - 1);
  if (level) return svg("text", group, { class: "label", x, y: y + 4 }, level);
  if (upright) return svg("text", group, { class: "label", transform: `translate(${x + 4} ${y}) rotate(-90)` }, upright);
  const name = labels.at(-1) ?? "", letters = [...name];
  const count = Math.floor((letters.length * (width - 16)) / textWidth(name));
  // Cutting a number would leave one that stands for another order.
  if (count >= 3 && !/\d/.test(name)) svg("text", group, { class: "label", x, y: y + 4 }, `${letters.slice(0, count).join("").trimEnd()}…`);
}

/** Draw a bar into its job's group, and give the elements that the pointer can find. */
function drawBar({ toX, lanes, from: first, to: last }, group, bar) {
  const { step, kind, pieces } = bar, lane = lanes.laneOf(bar), found = [];
  if (lane === null || bar.to < first || bar.from > last) return found;
  const fill = lanes.colourOf(step, kind), due = shop.due[step.job];
  const thickness = { operation: lanes.height - 4, loaded: lanes.height - 10, changeover: lanes.height / 2, return: 10, empty: 4 }[kind];
  const centre = lanes.topOf(lane) + lanes.height / 2;
  const inView = ([from, to]) => [toX(Math.max(from, first)), toX(Math.min(to, last))];
  const box = (name, span, y, height) => {
    const [x, right] = inView(span), width = Math.max(right - x, 0.8), rx = width > 6 && height > 4 ? 2 : 0;
    if (right >= x) found.push(svg("rect", group, { class: width < 3 ? `${name} thin` : name, fill, x, y, width, height, rx }));
  };
  pieces.forEach(([from, to], order) => {
    if (order && kind === "operation") box("pause", [pieces[order - 1][1], from], centre - 1.5, 3);
    box(kind === "operation" && isMoved(step) ? "operation moved" : kind, [from, to], centre - thickness / 2, thickness);
    if (kind === "operation" && due !== null && to > due) {
      box("late", [Math.max(from, due), to], centre + thickness / 2 - 3, 3);
    }
  });
  if (kind === "operation" || kind === "loaded") {
    const [left, right] = least(pieces.map(inView), ([from, to]) => from - to), labels = lanes.labelsOf(step, kind);
    const more = kind === "operation" && [shop.operationNames?.[step.job][step.index], shop.descriptions?.[step.job][step.index]].join(" ").trim();
    drawLabel(group, more ? [`${labels[0]} · ${more}`, ...labels] : labels, (left + right) / 2, centre, right - left, thickness);
  }
  return found;
}

/** A marker at an order's due date, a line for its lateness, and a guide while it is followed. */
function drawDueDate({ toX, lanes, from, to }, group, { job, due, lateness, completion }) {
  const lane = lanes.dueLane(job);
  if (due === null || due > to || Math.max(due, completion) < from || lane === undefined) return [];
  const x = toX(Math.max(due, from)), found = [];
  const y = lane === null ? lanes.top - 3 : lanes.topOf(lane) + lanes.height - 3;
  if (lateness) found.push(svg("line", group, { class: "overdue", x1: x, x2: toX(Math.min(completion, to)), y1: y, y2: y }));
  if (Math.max(due, 0) < from) return found;
  svg("line", group, { class: "guide", x1: x, x2: x, y1: y, y2: lane === null ? lanes.bottom : y });
  const fill = lane === null ? shop.colours[job] : "white";
  return [...found, svg("path", group, { class: lateness ? "due missed" : "due", fill, d: `M${x} ${y}l-5 -12h10z` })];
}

/** Draw a plan, with its axis in `head`. Gives each job's group, and each element's job and words. */
function drawPlan(chart, head, { bars, orders, end }) {
  const { root, toX, lanes } = chart;
  drawLanes(chart);
  if (replan) drawOutages(chart);
  drawTimeAxis(chart, head);
  const groups = shop.jobs.map(() => svg("g", root)), items = new Map();
  for (const bar of bars) {
    const { job } = bar.step, describe = () => `${describeBar(bar)}\n${describeDue(orders[job])}`.trimEnd();
    for (const element of drawBar(chart, groups[job], bar)) items.set(element, { job, describe });
  }
  for (const order of orders) {
    const { job } = order;
    const describe = () => `${shop.jobs[job]}\ncomplete ${momentText(order.completion)}\n${describeDue(order)}`;
    for (const element of drawDueDate(chart, groups[job], order)) items.set(element, { job, describe });
  }
  if (replan) drawPast(chart, items);
  if (end <= chart.to) svg("line", root, { class: "end", x1: toX(end), x2: toX(end), y1: 0, y2: lanes.bottom });
  return { groups, items };
}

/** Dim all groups but those of `jobs`, a set; or none, if it is null. */
const markJobs = (groups, jobs) =>
  groups.forEach((group, job) => group.setAttribute("class", !jobs ? "" : jobs.has(job) ? "followed" : "dimmed"));

/** Fill a box that scrolls with a plan from 0 to `horizon`. Gives a function like `markJobs`. */
function drawGantt(box, plan, { lanes, horizon, width }, follow) {
  const names = box.previousElementSibling, parts = document.createDocumentFragment();
  const head = svg("svg", parts, { class: "plot head", width, height: AXIS_HEIGHT });
  const root = svg("svg", parts, {
    class: "plot", width, height: lanes.bottom + 2, role: "img", "aria-label": `Gantt chart: ${plan.title}`,
  });
  const toX = (time) => 6 + (time / horizon) * (width - 26);
  const { groups, items } = drawPlan({ root, toX, lanes, from: 0, to: horizon }, head, plan);
  interact(root, (x, y, target) => items.get(target), (item) => item.describe());
  root.onclick = (event) => follow(items.get(event.target)?.job ?? null);
  const { scrollTop } = box;
  box.replaceChildren(parts);
  names.scrollTop = box.scrollTop = scrollTop;
  return (jobs) => markJobs(groups, jobs);
}

/** A picture that stands alone, with its title and its lanes' names, of one stretch of time. */
function pictureOf(plan, lanes, [from, to], chartWidth, title) {
  const names = lanes.names.map((name) => ([...name].length > 30 ? `${[...name].slice(0, 29).join("")}…` : name));
  const left = 16 + 1.1 * extent([...names, "Due dates"].map(textWidth))[1], top = 28 + AXIS_HEIGHT;
  const width = Math.ceil(left + chartWidth + 24), height = top + lanes.bottom + 8;
  const picture = svg("svg", document.createDocumentFragment(), { class: "plot", width, height, viewBox: `0 0 ${width} ${height}` });
  svg("rect", picture, { width, height, fill: "white" });
  svg("text", picture, { class: "heading", x: 4, y: 18 }, title);
  const head = svg("g", picture, { transform: "translate(0 28)" }), root = svg("g", picture, { transform: `translate(0 ${top})` });
  const name = (text, y) => svg("text", root, { class: "name", x: left - 8, y: y + 4 }, text);
  if (lanes.top) name("Due dates", lanes.top / 2);
  names.forEach((text, lane) => name(text, lanes.topOf(lane) + lanes.height / 2));
  const toX = (time) => left + ((time - from) / (to - from)) * chartWidth;
  markJobs(drawPlan({ root, toX, lanes, from, to }, head, plan).groups, followedJobs);
  return picture;
}
