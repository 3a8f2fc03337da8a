// The page's data. A schedule is known by its index in `columns`; report/payload.py packs them.

const facts = JSON.parse(byId("facts").textContent);
const { shop, replan } = facts, hasDueDates = shop.due.some((due) => due !== null);
const amounts = Object.fromEntries(facts.amounts.map((amount) => [amount.name, amount]));
// `scores` has a column for each of `amounts`, in that amount's unit.
const columns = {}, scores = {};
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
  for (const { name, factor } of facts.amounts) {
    scores[name] = Float64Array.from(columns["score " + name], (value) => value * factor);
  }
  columns.number.forEach((number, index) => indexOfNumber.set(number, index));
  front = facts.front.map((number) => indexOfNumber.get(number));
}

const hasChart = (index) => index < facts.drawn;
const inACell = (index) => columns.number[index] <= facts.members;
const binOf = (index, axis) => columns["bin" + axis][index];
const sameCell = (one, other) => facts.axes.every((_, axis) => binOf(one, axis) === binOf(other, axis));

/** A schedule's steps, bars and orders, in the shop's unit. report/timings.py explains the columns. */
function planOf(schedule) {
  const steps = [], unit = columns.ticks[schedule];
  let at = schedule * shop.steps;
  const orders = shop.lengths.map((length, job) => {
    const progress = replan?.jobs[job], first = steps.length, done = progress?.kept.length ?? 0;
    let end = 0, source = progress?.place ?? 0;
    steps.push(...progress?.kept ?? []);
    for (let index = done; index < done + length; index++, at++) {
      const pickup = end + columns.wait[at], delivery = pickup + columns.loaded[at];
      const start = delivery + columns.queue[at], departure = pickup - columns.lead[at];
      const free = start - (columns.changeover_lead?.[at] ?? 0);
      end = start + columns.duration[at];
      steps.push({
        job, index, source,
        machine: columns.machine[at], vehicle: columns.vehicle[at], origin: columns.origin[at],
        departure: departure / unit, reached: (departure + columns.empty[at]) / unit,
        pickup: pickup / unit, delivery: delivery / unit, start: start / unit, end: end / unit,
        changeover: (columns.changeover?.[at] ?? 0) / unit,
        free: free / unit, prepared: (free + (columns.changeover_span?.[at] ?? 0)) / unit,
      });
      if (index === done && columns.machine[at] === source) Object.assign(steps.at(-1), progress?.waitsAfter);
      source = columns.machine[at];
    }
    if (!length) end = Math.round(progress.ready * unit);
    const due = shop.due[job], lateness = due === null ? 0 : Math.max(end - Math.round(due * unit), 0) / unit;
    return { job, start: steps[first].start, completion: end / unit, due, lateness };
  });
  const title = facts.isRun ? `Schedule ${columns.number[schedule]}` : "Plan";
  const end = extent(orders.map((order) => order.completion))[1];
  return { index: schedule, title, steps, bars: [...steps.flatMap(barsOf), ...earlierTripBars(steps)], orders, end };
}
