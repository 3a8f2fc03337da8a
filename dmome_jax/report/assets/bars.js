// What the Gantt chart has for one step of a job: its bars, and the words for each.

const placeName = (place) => (place ? shop.machines[place - 1] : "depot");

/** A machine's closed windows, as from, to, from, to and so on, in rising order. */
const closedTimes = (machine) => columns["closed" + shop.calendars[machine - 1]];

/** The parts of a bar that a machine's closed windows leave in view, each as [from, to]. */
function openPieces(machine, from, to) {
  const closed = closedTimes(machine), pieces = [];
  let low = 0, high = closed.length / 2;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (closed[2 * middle + 1] <= from) low = middle + 1;
    else high = middle;
  }
  if (from === to) return [[from, to]];
  for (let at = 2 * low; at < closed.length && closed[at] < to; at += 2) {
    if (closed[at] > from) pieces.push([from, closed[at]]);
    from = closed[at + 1];
  }
  return from < to ? [...pieces, [from, to]] : pieces;
}

/** A step's changeover, its operation and its vehicle's two legs, where it has them. */
function barsOf(step) {
  const { machine, vehicle, source, origin } = step, bars = [];
  const onMachine = (kind, from, to) => bars.push({ step, kind, from, to, pieces: openPieces(machine, from, to) });
  const onVehicle = (kind, from, to) => bars.push({ step, kind, from, to, pieces: [[from, to]] });
  if (step.changeover) onMachine("changeover", step.free, step.prepared);
  if (machine) onMachine("operation", step.start, step.end);
  if (vehicle && origin !== source) onVehicle("empty", step.departure, step.reached);
  if (vehicle && source !== machine) onVehicle(machine ? "loaded" : "return", step.pickup, step.delivery);
  return bars;
}

function stepTitle({ job, index, machine }) {
  if (!machine) return `${shop.jobs[job]}, back to the depot`;
  const description = shop.descriptions?.[job][index];
  return `${shop.jobs[job]}, operation ${shop.operationNames?.[job][index] ?? index + 1}` +
    (description ? `: ${description}` : "");
}

function describeBar({ step, kind, pieces }) {
  const { job, index, machine, source, origin } = step, vehicle = shop.vehicles[step.vehicle - 1];
  const family = shop.families?.[job][index];
  const what = {
    operation: () => `on ${placeName(machine)}${family ? `, family ${family}` : ""}`,
    changeover: () =>
      `changeover of ${placeName(machine)}${family ? ` to ${family}` : ""}: ${durationText(step.changeover)}`,
    empty: () => `${vehicle}, empty: ${placeName(origin)} → ${placeName(source)}`,
  }[kind]?.() ?? `${vehicle}, loaded: ${placeName(source)} → ${placeName(machine)}`;
  const when = spanText(pieces[0][0], pieces.at(-1)[1]);
  const pauses = pieces.length > 3 ? [`paused ${pieces.length - 1} times`]
    : pieces.slice(1).map(([from], before) => `paused ${spanText(pieces[before][1], from)}`);
  return [stepTitle(step), what, when, ...pauses, ...(kind === "operation" ? wasText(step) : [])].join("\n");
}

const describeDue = (order) => (order.due === null ? "" : `due ${momentText(order.due)}: ${latenessText(order)}`);
