// Choosing a schedule, and keeping every chart in step with the choice.

const KNEE = 0;
const MOST_SIBLINGS = 12;
let chosen = KNEE, pinned = null, markers = [];

const pickCommand = (index, files) => (facts.folder
  ? `dmome pick ${facts.folder} --schedule ${columns.number[index]} ${files.map((file) => `--out ${file}`).join(" ")}`
  : `result.schedule(${columns.number[index]})`);

/** Show `wanted`. If the page has no chart of it, show `standIn` or the most alike, and say so. */
function choose(wanted, standIn) {
  const apart = (index) => facts.objectives.reduce((sum, name) =>
    sum + ((scores[name][index] - scores[name][wanted]) / (amounts[name].high - amounts[name].low)) ** 2, 0);
  const drawn = everySchedule.slice(0, facts.drawn);
  chosen = hasChart(wanted) ? wanted : standIn ?? least(drawn.filter(keepsLimits), apart) ?? least(drawn, apart);
  byId("substitute").hidden = chosen === wanted;
  byId("substitute").textContent = chosen === wanted ? "" :
    `This page has no chart of schedule ${columns.number[wanted]} (${objectivesOf(wanted)}), so ` +
    `here is the nearest that has one. To get it: ${pickCommand(wanted, ["plan.html"])}`;
  showChosen();
}

function showChosen() {
  shown = [chosen, ...(pinned === null || pinned === chosen ? [] : [pinned])].map(planOf);
  const onFront = facts.hasKnee && chosen === KNEE ? ", the best compromise on the front" : ", on the front";
  const isRepair = columns.number[chosen] === replan?.repair;
  byId("chosen").textContent =
    shown[0].title + (!facts.isRun ? "" : isRepair ? ", the plain repair" : front.includes(chosen) ? onFront : "");
  byId("period").textContent = shop.start ? spanText(0, shown[0].end) : "";
  showScores(byId("scores"));
  showSplits(byId("splits"));
  if (facts.isRun) {
    byId("command").textContent = pickCommand(chosen, ["plan.xlsx", "plan.pdf"]);
    byId("pin").textContent = pinned === null ? "Pin to compare" : `Unpin schedule ${columns.number[pinned]}`;
    byId("pin-hint").hidden = pinned !== chosen;
    markers.forEach((mark) => mark(chosen));
    showSiblings(byId("siblings"));
    drawComparison(byId("comparison"), shown);
  }
  if (replan) drawChanges(byId("changes"), shown[0]);
  drawCharts();
  drawOrderTable();
}

const isSplit = (name) => amounts[name]?.parts.length > 1;

function showScores(box) {
  box.replaceChildren();
  for (const { name, label, meaning, unit, part_of: whole } of facts.amounts) {
    const isObjective = facts.objectives.includes(name);
    if (isSplit(whole) && !isObjective) continue;
    const pair = html("div", box, { class: isObjective ? "objective" : "", title: capitalised(meaning) });
    html("dt", pair, {}, capitalised(label));
    const value = html("dd", pair);
    html("span", value, { "data-score": name }, numberText(name, scores[name][chosen]));
    if (unit) html("small", value, {}, ` ${unit}`);
  }
}

/** A bar for each score that is a sum of several others. */
function showSplits(box) {
  box.replaceChildren();
  for (const whole of facts.amounts.filter(({ name }) => isSplit(name))) {
    const legend = html("ul", box, { class: "legend", "data-split": whole.name });
    html("li", legend, {}, capitalised(whole.heading));
    const split = html("li", legend, { class: "split" });
    whole.parts.forEach((part, order) => {
      const amount = scores[part][chosen], percent = (100 * amount) / (scores[whole.name][chosen] || 1);
      const colour = `background:${facts.partColours[order % facts.partColours.length]}`;
      if (amount) html("div", split, { style: `${colour};flex:${percent}` });
      const item = html("li", legend);
      html("i", item, { class: "dot", style: colour });
      item.append(`${amounts[part].partLabel} ${numberText(part, amount)} (${percent.toFixed(1)}%)`);
    });
  }
}

function showSiblings(box) {
  const siblings = everySchedule
    .filter((index) => hasChart(index) && inACell(index) && sameCell(index, chosen) && keepsLimits(index))
    .slice(0, MOST_SIBLINGS)
    .sort((a, b) => columns.number[a] - columns.number[b]);
  box.replaceChildren();
  if (!siblings.some((index) => index !== chosen)) return;
  box.append("In this cell");
  for (const index of siblings) {
    const attributes = { title: objectivesOf(index), "aria-pressed": index === chosen };
    html("button", box, attributes, columns.number[index]).onclick = () => choose(index);
  }
}

function drawOverview() {
  if (facts.isRun) markers = [drawFront(byId("front"), choose), drawMap(byId("map"), choose)];
  if (facts.progress.length) drawProgress(byId("progress"));
}

function drawAll() {
  drawOverview();
  showChosen();
}

function limit() {
  const best = applyLimits();
  drawOverview();
  if (best === undefined) showChosen();
  else choose(best);
}

function startChoosing() {
  for (const select of document.querySelectorAll(".pair select")) select.onchange = drawAll;
  byId("limits").oninput = limit;
  byId("limits").onreset = () => setTimeout(limit);
  byId("limits").onsubmit = (event) => event.preventDefault();
  byId("pin").onclick = () => {
    pinned = pinned === null ? chosen : null;
    showChosen();
  };
  for (const button of document.querySelectorAll("[data-number]")) {
    button.onclick = () => {
      choose(indexOfNumber.get(Number(button.dataset.number)));
      byId("schedule").scrollIntoView({ behavior: "smooth", block: "nearest" });
    };
  }
}

function start() {
  // The names decide how much room the chart has, and so its zoom.
  shown = [planOf(chosen)];
  drawLaneNames(byId("lanes"), lanesOf("machine"));
  byId("zoom").value = readableZoom();
  drawAll();
  startViewer();
  if (replan) scrollToNow(byId("gantt"));
  startHandover();
  if (facts.isRun) startChoosing();
  let drawnWidth = document.body.clientWidth;
  new ResizeObserver(() => {
    if (document.body.clientWidth === drawnWidth) return;
    drawnWidth = document.body.clientWidth;
    requestAnimationFrame(drawAll);
  }).observe(document.body);
  document.body.dataset.ready = "true";
}

unpack().then(start).catch((error) => {
  byId("failure").hidden = false;
  byId("failure").textContent =
    `The charts could not be drawn (${error}). They need a complete file, and a browser from 2023 or later.`;
  throw error;
});
