// The page's data. A schedule is known by its index in `columns`; report/payload.py packs them.

const facts = JSON.parse(byId("facts").textContent);
const columns = {};
const everySchedule = Array.from({ length: facts.listed }, (_, index) => index);
const indexOfNumber = new Map();
let front = [];

async function unpack() {
  const text = atob(byId("packed").textContent);
  const deflated = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) deflated[index] = text.charCodeAt(index);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());

  const kinds = { u1: Uint8Array, u2: Uint16Array, i4: Int32Array, f8: Float64Array };
  let next = 0;
  for (const [name, kind, length] of facts.layout) {
    const size = kinds[kind].BYTES_PER_ELEMENT, bytes = new Uint8Array(size * length);
    for (let plane = 0; plane < size; plane++) {
      for (let at = plane; at < bytes.length; at += size) bytes[at] = planes[next++];
    }
    columns[name] = new kinds[kind](bytes.buffer);
  }
  columns.number.forEach((number, index) => indexOfNumber.set(number, index));
  front = facts.front.map((number) => indexOfNumber.get(number));
}

const hasChart = (index) => index < facts.drawn;
const inACell = (index) => columns.number[index] <= facts.members;
const binOf = (index, axis) => columns["bin" + axis][index];
const sameCell = (one, other) => facts.axes.every((_, axis) => binOf(one, axis) === binOf(other, axis));

function objectivesOf(index) {
  const energy = facts.hasEnergy ? `, energy ${figure(columns.energy[index])}` : "";
  return `makespan ${figure(columns.makespan[index])}${energy}`;
}

/** A schedule's operations, with their trips. report/timings.py explains the columns. */
function operationsOf(index) {
  const operations = [], unit = columns.ticks[index];
  let at = index * facts.operations;
  facts.lengths.forEach((length, job) => {
    let clock = 0, source = 0;
    for (let step = 1; step <= length; step++, at++) {
      const pickup = clock + columns.wait[at], delivery = pickup + columns.loaded[at];
      const start = delivery + columns.queue[at], departure = pickup - columns.lead[at];
      clock = start + columns.duration[at];
      operations.push({
        job, step, source,
        machine: columns.machine[at], vehicle: columns.vehicle[at], origin: columns.origin[at],
        departure: departure / unit, reached: (departure + columns.empty[at]) / unit,
        pickup: pickup / unit, delivery: delivery / unit, start: start / unit, end: clock / unit,
      });
      source = columns.machine[at];
    }
  });
  return operations;
}
