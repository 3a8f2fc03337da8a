// What a replan adds to the page: the past, outages, and changes. report/replan_facts.py has its data.

const plannedOf = ({ job, index }) => replan?.jobs[job].planned[index];
const isKept = ({ job, index }) => index < replan.jobs[job].kept.length;

/** Whether an operation is on another machine than in the running plan, or was not in it. */
const isMoved = (step) => Boolean(replan) && (plannedOf(step) ? plannedOf(step).machine !== step.machine : !isKept(step));
const plannedPlace = ({ machine }) => (machine ? placeName(machine) : "a machine that is gone");

/** For an operation's tip: how the running plan had it, as a list of at most one line. */
function wasText(step) {
  const planned = plannedOf(step);
  if (!planned) return isMoved(step) ? ["new"] : [];
  const where = isMoved(step) ? ` on ${plannedPlace(planned)}` : "";
  if (planned.start === null) return [`was broken off${where}`];
  return where || planned.start !== step.start ? [`was${where} at ${momentText(planned.start)}`] : [];
}

const hasTrip = (steps, job, pickup) => steps.some((step) => step.vehicle && step.job === job && step.pickup === pickup);

/** The bars of kept trips after which a job was fetched again. */
const earlierTripBars = (steps) => (replan?.trips ?? [])
  .filter(({ job, pickup }) => !hasTrip(steps, job, pickup))
  .flatMap(barsOf).filter(({ kind }) => kind !== "operation");

/** A box in the lane of a machine or vehicle, both counted from 0 in one row. Null if out of view. */
function resourceBox({ root, toX, lanes, from, to }, name, resource, [begin, end], inset) {
  const lane = lanes.laneOfResource(resource), x = toX(Math.max(begin, from)), width = toX(Math.min(end ?? to, to)) - x;
  if (lane === null || width <= 0) return null;
  return svg("rect", root, { class: name, x, y: lanes.topOf(lane) + inset, width, height: lanes.height - 2 * inset });
}

function drawOutages(chart) {
  for (const [resource, ...span] of replan.down) {
    const box = resourceBox(chart, "down", resource, span, 1);
    if (!box || box.width.baseVal.value < 40) continue;
    const [x, y] = [box.x.baseVal.value + 5, box.y.baseVal.value + 11];
    svg("text", chart.root, { class: "down-label", x, y }, "down");
  }
}

/** Work that was broken off or dropped, a veil over all that is before now, and a line there. */
function drawPast(chart, items) {
  const { root, toX, lanes, from, to } = chart, { now } = replan;
  for (const row of replan.givenUp) {
    const span = row.machine ? [row.start, row.end] : [row.pickup, row.delivery];
    const box = resourceBox(chart, "given-up", (row.machine ?? shop.machines.length + row.vehicle) - 1, span, 6);
    const what = row.operation_name ? `${row.job_name}, operation ${row.operation_name}` : row.job_name;
    if (box) items.set(box, { job: null, describe: () => `${what}\n${row.kept}\n${spanText(...span)}` });
  }
  if (now < from) return;
  svg("rect", root, { class: "past", x: toX(from), y: 0, width: toX(Math.min(now, to)) - toX(from), height: lanes.bottom });
  if (now > to) return;
  svg("line", root, { class: "now", x1: toX(now), x2: toX(now), y1: 0, y2: lanes.bottom });
  svg("text", root, { class: "now-label", x: Math.max(toX(now) - 4, toX(from) + 28), y: 11 }, "now");
}

function scrollToNow(box) {
  box.scrollLeft = (replan.now / horizonOf()) * box.scrollWidth - box.clientWidth / 6;
}

/** Fill the table of what each machine gains, loses, and does at another time. */
function drawChanges(table, { steps }) {
  table.replaceChildren();
  const work = steps.filter((step) => step.machine).sort((a, b) => a.start - b.start), moved = work.filter(isMoved);
  const rows = shop.machines.map((name, at) => {
    const gains = moved.filter((step) => step.machine === at + 1).map((step) =>
      `${stepTitle(step)}, ${plannedOf(step) ? `from ${plannedPlace(plannedOf(step))}` : "new"}`);
    const loses = moved.filter((step) => plannedOf(step)?.machine === at + 1)
      .map((step) => `${stepTitle(step)}, to ${placeName(step.machine)}`);
    const shifts = work.filter((step) => step.machine === at + 1 && !isMoved(step))
      .map((step) => step.start - (plannedOf(step)?.start ?? step.start));
    const times = [["later", 1], ["earlier", -1]].flatMap(([word, sign]) => {
      const own = shifts.map((shift) => sign * shift).filter((shift) => shift > 1e-9);
      const most = own.length && durationText(Number(extent(own)[1].toPrecision(12)));
      return own.length ? [`${figure(own.length)} ${word}, by ${own.length > 1 ? "up to " : ""}${most}`] : [];
    });
    return [name, ...[gains, loses, times].map((lines) => lines.join("\n"))];
  }).filter(([, ...cells]) => cells.some(Boolean));
  if (!rows.length) return html("td", html("tr", table), {}, "Every operation keeps its machine and its start.");
  const head = html("tr", html("thead", table)), body = html("tbody", table);
  for (const title of ["machine", "gains", "loses", "at other times"]) html("th", head, {}, title);
  for (const cells of rows) {
    const row = html("tr", body);
    for (const text of cells) html("td", row, {}, text);
  }
}

/** A replanned dispatch list's further columns, as formats/schedules/replan_keys.py has them. */
function replanFields(moment) {
  const keptAs = (step) => {
    const { kept, waitsAfter, place } = replan.jobs[step.job];
    if (isKept(step)) return (step.machine ? step.start : step.pickup) < replan.now ? "begun" : "frozen";
    return waitsAfter && step.index === kept.length && step.machine === place ? "trip" : "";
  };
  return [
    ["job_to", true, ({ vehicle, machine }) => (vehicle ? placeName(machine) : "")],
    ["departure", true, ({ vehicle, departure }) => (vehicle ? departure : "")],
    ["kept", true, keptAs],
    ["was_on", true, (step) => plannedOf(step) && (plannedOf(step).machine ? placeName(plannedOf(step).machine) : "(gone)")],
    ...moment("was_start", plannedOf, (step) => plannedOf(step).start),
    ["replan", true, () => ""],
  ];
}

/** Add the kept work and trips that belong to no step, and the situation, to a list's records. */
function addOtherRows(records, steps, isoText) {
  for (const row of replan.otherRows) {
    if (row.vehicle && hasTrip(steps, shop.jobs.indexOf(row.job_name), row.pickup)) continue;
    const record = { ...row, job: row.job_name, operation: row.operation_name || "return", rules: facts.rules, format: shop.format };
    if (row.machine) record.machine = placeName(row.machine);
    else {
      const places = { job_from: placeName(row.job_from), job_to: placeName(row.job_to), vehicle_from: placeName(row.origin) };
      Object.assign(record, places, { vehicle: shop.vehicles[row.vehicle - 1] });
    }
    for (const name of ["start", "end", "pickup", "delivery"]) {
      if (shop.start && name in row) record[`${name}_at`] = isoText(row[name]);
    }
    records.push(record);
  }
  records[0].replan = records.at(-1).replan = replan.summary;
}
