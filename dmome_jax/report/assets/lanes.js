// The two views of the Gantt chart: a lane for each machine and vehicle, or one for each order.

const FLEET_GAP = 10, DUE_HEIGHT = 22;

/**
 * The lanes' names and where they lie, and for each bar its lane or null, its colour and its labels.
 * `dueLane` gives the lane of an order's due date: null for the strip on top, undefined for none.
 */
function lanesOf(view) {
  const lanes = view === "order" ? orderLanes() : machineLanes();
  const topOf = (lane) => lanes.top + lane * lanes.height + (lane >= lanes.gapAt ? FLEET_GAP : 0);
  return { ...lanes, topOf, bottom: topOf(lanes.names.length - 1) + lanes.height };
}

function machineLanes() {
  const names = [...shop.machines, ...shop.vehicles], gapAt = shop.machines.length;
  return {
    names, gapAt, height: names.length > 24 ? 30 : 38, top: hasDueDates ? DUE_HEIGHT : 0,
    closedIn: (lane) => (lane < gapAt ? closedTimes(lane + 1) : []),
    laneOfResource: (lane) => lane,
    laneOf: ({ step, kind }) => (["operation", "changeover"].includes(kind) ? step.machine - 1 : gapAt + step.vehicle - 1),
    colourOf: ({ job }) => shop.colours[job],
    labelsOf: (step) => [shop.jobs[step.job], shop.shortJobs[step.job]],
    dueLane: () => null,
  };
}

/** Orders go by due date, so that they keep their lanes from one schedule to the next. */
function orderLanes() {
  const dueOf = (job) => shop.due[job] ?? Number.MAX_VALUE;
  const jobs = shop.jobs.map((_, job) => job).sort((a, b) => dueOf(a) - dueOf(b));
  const laneOfJob = new Map(jobs.map((job, lane) => [job, lane]));
  const allCloseAlike = shop.calendars.every((owner) => owner === 1);
  return {
    names: jobs.map((job) => shop.jobs[job]), gapAt: Infinity, height: 30, top: 0,
    laneOfResource: () => null,
    closedIn: () => (allCloseAlike ? closedTimes(1) : []),
    laneOf: ({ step, kind }) => (["changeover", "empty"].includes(kind) ? null : laneOfJob.get(step.job)),
    colourOf: ({ machine }, kind) => (["loaded", "return"].includes(kind) ? "lightgrey" : shop.colours[machine - 1]),
    labelsOf: ({ machine }, kind) => (kind === "operation" ? [shop.machines[machine - 1], shop.shortMachines[machine - 1]] : []),
    dueLane: (job) => laneOfJob.get(job),
  };
}

function drawLaneNames(box, lanes) {
  box.replaceChildren();
  box.style.marginTop = `${AXIS_HEIGHT}px`;
  if (lanes.top) html("div", box, { class: "hint", style: `line-height:${lanes.top}px` }, "Due dates");
  lanes.names.forEach((name, lane) => {
    const gap = lane === lanes.gapAt ? FLEET_GAP : 0;
    html("div", box, { title: name, style: `line-height:${lanes.height}px;margin-top:${gap}px` }, name);
  });
}
