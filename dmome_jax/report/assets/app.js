// Choosing a schedule, and keeping every chart in step with the choice.

const KNEE = 0;
const MOST_SIBLINGS = 12;
let chosen = KNEE, markers = [];

const pickCommand = (index, file) => `dmome pick DIR --schedule ${columns.number[index]} --out ${file}`;

/** Show `wanted`. If the page has no chart of it, show `standIn` or the most alike, and say so. */
function choose(wanted, standIn) {
  const apart = (index) => facts.spans.reduce((sum, { name, low, high }) =>
    sum + ((columns[name][index] - columns[name][wanted]) / (high - low)) ** 2, 0);
  chosen = hasChart(wanted) ? wanted : standIn ?? least(everySchedule.slice(0, facts.drawn), apart);
  byId("substitute").hidden = chosen === wanted;
  byId("substitute").textContent = chosen === wanted ? "" :
    `This page has no chart of schedule ${columns.number[wanted]} (${objectivesOf(wanted)}), so ` +
    `here is the nearest that has one. To draw it: ${pickCommand(wanted, "gantt.png")}`;
  showChosen();
}

function showChosen() {
  const onFront = front.length > 2 && chosen === KNEE ? ", the knee of the front" : ", on the front";
  byId("chosen").textContent = `Schedule ${columns.number[chosen]}${front.includes(chosen) ? onFront : ""}`;
  byId("command").textContent = pickCommand(chosen, "plan.xlsx");
  markers.forEach((mark) => mark(chosen));
  showScores(byId("scores"));
  showSiblings(byId("siblings"));
  if (facts.hasEnergy) showEnergy(byId("energy"));
  drawGantt(byId("gantt"), chosen);
}

function showScores(box) {
  box.replaceChildren();
  const titles = {
    makespan: "Makespan", energy: facts.hasEnergy && "Energy", idles: "Idle gaps",
    transports: facts.vehicles && "Transports", trips: facts.vehicles && "Loaded trips",
  };
  for (const [name, title] of Object.entries(titles).filter(([, title]) => title)) {
    const pair = html("div", box);
    html("dt", pair, {}, title);
    html("dd", pair, { "data-score": name }, figure(columns[name][chosen]));
  }
}

function showEnergy(box) {
  box.replaceChildren();
  const split = html("div", box, { class: "split" }), legend = html("ul", box, { class: "legend" });
  for (const part of ["processing", "idle", "transport"]) {
    const amount = columns[part + "_energy"][chosen], colour = `background:var(--${part})`;
    const percent = (100 * amount) / (columns.energy[chosen] || 1);
    if (amount) html("div", split, { style: `${colour};flex:${percent}` });
    const item = html("li", legend);
    html("i", item, { class: "dot", style: colour });
    item.append(`${part} ${figure(amount)} (${percent.toFixed(1)}%)`);
  }
}

function showSiblings(box) {
  const siblings = everySchedule
    .filter((index) => hasChart(index) && inACell(index) && sameCell(index, chosen))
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

function drawAll() {
  markers = [drawFront(byId("front"), choose), drawMap(byId("map"), choose)];
  if (facts.progress.length) drawProgress(byId("progress"));
  showChosen();
}

function start() {
  drawAll();
  for (const select of document.querySelectorAll("select")) select.onchange = drawAll;
  byId("zoom").oninput = () => drawGantt(byId("gantt"), chosen);
  for (const button of document.querySelectorAll("table button")) {
    button.onclick = () => {
      choose(indexOfNumber.get(Number(button.dataset.number)));
      byId("schedule").scrollIntoView({ behavior: "smooth", block: "nearest" });
    };
  }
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
