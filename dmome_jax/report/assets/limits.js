// The planner's limits. Schedules that break one leave the map, and fade on the front.

let limits = [];

// A value in kWh is a product of floats, and may pass a limit that it equals by a rounding.
const keepsLimits = (index) => limits.every(([name, most]) => scores[name][index] <= most * (1 + 1e-12));

/** Read the limits, and give the schedule that `dmome pick` takes under them, if there is one. */
function applyLimits() {
  limits = [...document.querySelectorAll("[data-limit]")]
    .filter((input) => !Number.isNaN(input.valueAsNumber))
    .map((input) => [input.dataset.limit, input.valueAsNumber]);
  const kept = everySchedule.filter(keepsLimits);
  byId("clear-limits").hidden = !limits.length;
  byId("kept").classList.toggle("worse", !kept.length);
  byId("kept").textContent = !limits.length ? ""
    : `Within the limits: ${kept.length ? figure(kept.length) : "none"} of ${counted(facts.listed, "schedule")}.`;
  if (!limits.length) return undefined;

  const goal = facts.objectives.find((name) => !limits.some(([limited]) => limited === name)) ?? facts.objectives[0];
  const keys = [
    ...[goal, ...facts.objectives, ...(replan ? ["moved", "shift"] : [])].map((name) => (index) => scores[name][index]),
    (index) => Number(!front.includes(index)), (index) => columns.number[index],
  ];
  const isAhead = (one, other) => {
    const deciding = keys.find((key) => key(one) !== key(other));
    return deciding(one) < deciding(other);
  };
  return kept.length ? kept.reduce((best, index) => (isAhead(index, best) ? index : best)) : undefined;
}
