// The Gantt chart: a lane for each machine, then one for each vehicle.

const FLEET_GAP = 10;
let followedJob = null;

const placeName = (place) => (place ? facts.machines[place - 1] : "depot");

function drawLanes(box, height) {
  box.replaceChildren();
  const fleet = Array.from({ length: facts.vehicles }, (_, index) => `Vehicle ${index + 1}`);
  [...facts.machines, ...fleet].forEach((name, lane) => {
    const gap = lane === facts.machines.length ? FLEET_GAP : 0;
    html("div", box, { title: name, style: `line-height:${height}px;margin-top:${gap}px` }, name);
  });
}

/** The bars of one operation: its own, and its vehicle's two legs where it has them. */
function barsOf(operation) {
  const { machine, vehicle, source, origin } = operation;
  const bars = [{ operation, kind: "operation", lane: machine - 1, from: operation.start, to: operation.end }];
  const lane = facts.machines.length + vehicle - 1;
  if (vehicle && origin !== source) {
    bars.push({ operation, kind: "empty", lane, from: operation.departure, to: operation.reached });
  }
  if (vehicle && source !== machine) {
    bars.push({ operation, kind: "loaded", lane, from: operation.pickup, to: operation.delivery });
  }
  return bars;
}

function describeBar({ operation, kind, from, to }) {
  const { job, step, machine, vehicle, source, origin } = operation;
  const what = {
    operation: `on ${placeName(machine)}`,
    loaded: `Vehicle ${vehicle}, loaded: ${placeName(source)} → ${placeName(machine)}`,
    empty: `Vehicle ${vehicle}, empty: ${placeName(origin)} → ${placeName(source)}`,
  }[kind];
  return `${facts.jobs[job]}, operation ${step}\n${what}\nfrom ${figure(from)} to ${figure(to)}`;
}

/** As much of a name, `width` wide, as fits in `room`; nothing if under three letters would. */
function fitted(name, width, room) {
  if (width <= room) return name;
  const letters = [...name], count = Math.floor((letters.length * (room - 13)) / width);
  return count < 3 ? "" : `${letters.slice(0, count).join("").trimEnd()}…`;
}

function drawGantt(box, index) {
  const lanes = facts.machines.length + facts.vehicles;
  const laneHeight = lanes > 24 ? 18 : lanes > 12 ? 23 : 28;
  drawLanes(byId("lanes"), laneHeight);
  const middle = (box.scrollLeft + box.clientWidth / 2) / box.scrollWidth;
  const width = Math.floor(box.clientWidth * 2 ** Number(byId("zoom").value));
  const topOf = (lane) => lane * laneHeight + (lane >= facts.machines.length ? FLEET_GAP : 0);
  const bottom = topOf(lanes - 1) + laneHeight, height = bottom + 22;
  const makespan = columns.makespan[index], horizon = makespan || 1;
  const toX = (time) => 4 + (time / horizon) * (width - 24);

  const root = svg("svg", document.createDocumentFragment(), {
    width, height, viewBox: `0 0 ${width} ${height}`, role: "img",
    "aria-label": `Gantt chart of schedule ${columns.number[index]}`,
  });
  for (let lane = 0; lane < lanes; lane++) {
    svg("rect", root, { class: "lane", x: toX(0), y: topOf(lane) + 1, width: width - 24, height: laneHeight - 2 });
  }
  for (const time of ticks(0, horizon, width / 70)) {
    svg("line", root, { class: "grid", x1: toX(time), x2: toX(time), y1: 0, y2: bottom + 3 });
    svg("text", root, { x: toX(time), y: bottom + 16, "text-anchor": "middle" }, rounded(time));
  }

  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `11px ${getComputedStyle(box).fontFamily}`;
  const nameWidths = facts.jobs.map((name) => pen.measureText(name).width);
  const groups = facts.jobs.map(() => svg("g", root)), barOf = new Map();
  for (const bar of operationsOf(index).flatMap(barsOf)) {
    const { job } = bar.operation, x = toX(bar.from), length = Math.max(toX(bar.to) - x, 0.8);
    const thickness = { operation: laneHeight - 5, loaded: laneHeight - 9, empty: 4 }[bar.kind];
    const centre = topOf(bar.lane) + laneHeight / 2;
    barOf.set(svg("rect", groups[job], {
      class: length < 3 ? `${bar.kind} thin` : bar.kind, fill: facts.jobColours[job],
      x, y: centre - thickness / 2, width: length, height: thickness, rx: length > 6 ? 2 : 0,
    }), bar);
    const label = bar.kind !== "empty" && fitted(facts.jobs[job], nameWidths[job], length - 3);
    if (label) svg("text", groups[job], { class: "label", x: x + length / 2, y: centre + 4 }, label);
  }
  svg("line", root, { class: "end", x1: toX(makespan), x2: toX(makespan), y1: 0, y2: bottom + 3 });

  const dimOthers = () => groups.forEach((group, job) =>
    group.classList.toggle("dimmed", followedJob !== null && job !== followedJob));
  interact(root, (x, y, target) => barOf.get(target), describeBar);
  root.onclick = (event) => {
    const job = barOf.get(event.target)?.operation.job ?? null;
    followedJob = job === followedJob ? null : job;
    dimOthers();
  };
  dimOthers();
  box.replaceChildren(root);
  box.scrollLeft = middle * width - box.clientWidth / 2;
}
