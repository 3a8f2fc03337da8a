// Taking the chosen schedule away: as a dispatch list, as a picture, or on paper.

const PAGE_CHART_WIDTH = 900, PAGE_HEIGHT = 620, MOST_PAGES = 100, WIDEST_PICTURE = 12000;

function download(plan, suffix, blob) {
  const link = document.createElement("a");
  link.download = `${`${shop.name} ${plan.title}`.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.${suffix}`;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** The plan as CSV that `dmome check` and `dmome retime` read; see docs/schedules.md. */
function dispatchList({ steps, orders }) {
  const isoText = (time) => dateOf(time).toISOString().slice(0, 19).replace("T", " ");
  const moment = (name, has, timeOf) => [
    [name, true, (step) => (has(step) ? timeOf(step) : "")],
    [`${name}_at`, shop.start, (step) => (has(step) && timeOf(step) !== null ? isoText(timeOf(step)) : "")],
  ];
  const runs = (step) => step.machine, travels = (step) => step.vehicle;
  const returnOf = (job, name = "return") =>
    (shop.operationNames?.[job].some((own) => own.toLowerCase() === name) ? returnOf(job, `${name}*`) : name);
  const fields = [
    ["job", true, ({ job }) => shop.jobs[job]],
    ["operation", true, ({ job, index, machine }) => (machine ? shop.operationNames?.[job][index] ?? index + 1 : returnOf(job))],
    ["description", shop.descriptions, ({ job, index }) => shop.descriptions[job][index]],
    ["machine", true, ({ machine }) => shop.machines[machine - 1]],
    ...moment("start", runs, (step) => step.start), ...moment("end", runs, (step) => step.end),
    ["family", shop.families, ({ job, index }) => shop.families[job][index]],
    ["changeover", shop.families, ({ changeover }) => changeover || ""],
    ["vehicle", true, ({ vehicle }) => shop.vehicles[vehicle - 1]],
    ...moment("pickup", travels, (step) => step.pickup), ...moment("delivery", travels, (step) => step.delivery),
    ["job_from", true, ({ vehicle, source }) => (vehicle ? placeName(source) : "")],
    ["vehicle_from", true, ({ vehicle, origin }) => (vehicle ? placeName(origin) : "")],
    ...(hasDueDates ? moment("due", () => true, ({ job }) => shop.due[job]) : []),
    ["lateness", hasDueDates, ({ job }) => (shop.due[job] === null ? "" : orders[job].lateness)],
    ...(replan ? replanFields(moment) : []),
    ["rules", true, () => facts.rules], ["format", true, () => shop.format],
  ].filter(([, applies]) => applies);
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = (value) => (typeof value !== "string" || !value ? value ?? ""
    : `"${value.replace(/^(?='*[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`);
  const rows = [...steps].sort((a, b) => !a.machine - !b.machine || a.start - b.start || a.end - b.end);
  const records = rows.map((step) => Object.fromEntries(fields.map(([name, , of]) => [name, of(step)])));
  if (replan) addOtherRows(records, steps, isoText);
  const names = fields.map(([name]) => name), lines = [names, ...records.map((record) => names.map((name) => cell(record[name])))];
  return new Blob(["\ufeff", lines.map((line) => line.join(",")).join("\n"), "\n"], { type: "text/csv" });
}

const captionOf = (plan) => `${shop.name}, ${plan.title.toLowerCase()}: ${objectivesOf(plan.index)}`;

/** The whole plan in the present view, wide enough for its labels, with the page's styles. */
function wholePicture(plan) {
  const width = Math.min(Math.max(readableScale(plan) * plan.end, 1200), WIDEST_PICTURE);
  const picture = pictureOf(plan, lanesOf(byId("view").value), [0, plan.end || 1], width, captionOf(plan));
  const rules = [...document.styleSheets[0].cssRules].filter((rule) => /^(:root|svg |\.plot)/.test(rule.selectorText));
  svg("style", picture, {}, rules.map((rule) => rule.cssText).join("\n"));
  picture.style.fontFamily = getComputedStyle(document.body).fontFamily;
  return new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" });
}

async function asPng(picture) {
  const image = new Image(), canvas = document.createElement("canvas");
  image.src = URL.createObjectURL(picture);
  await image.decode();
  // Browsers refuse a canvas much beyond these sizes.
  const scale = Math.min(2, 16000 / Math.max(image.width, image.height), Math.sqrt(1e8 / (image.width * image.height)));
  [canvas.width, canvas.height] = [image.width * scale, image.height * scale];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/** The stretch of time for each printed page, as report/printout.py cuts them. */
function dayWindows(plan) {
  const spans = plan.bars.flatMap((bar) => bar.pieces), end = plan.end || 1;
  const within = (from, to) => spans.filter(([start, stop]) => start < to && (stop > from || start === from));
  const longest = Math.max(PAGE_CHART_WIDTH / readableScale(plan), end / MOST_PAGES);
  const cut = (from, to, count = Math.ceil((to - from) / longest) || 1) =>
    Array.from({ length: count }, (_, part) => [part, part + 1].map((edge) => from + (edge * (to - from)) / count));
  if (!shop.start || end * shop.secondsPerUnit > MOST_PAGES * DAY) {
    const length = longest < end ? ticks(0, longest, 10).at(-1) : end, count = Math.ceil(end / length);
    return cut(0, count * length, count).filter((window) => within(...window).length);
  }
  const hour = 3600 / shop.secondsPerUnit;
  return everyStep(DAY, (1 - DAY) / shop.secondsPerUnit, end).flatMap((midnight) => {
    const today = within(midnight, midnight + 24 * hour);
    if (!today.length) return [];
    const [first, last] = extent(today.flat()).map((time) => Math.min(Math.max((time - midnight) / hour, 0), 24));
    return cut(midnight + hour * Math.floor(first), midnight + hour * Math.max(Math.ceil(last), Math.floor(first) + 1));
  }).filter((window) => within(...window).length);
}

/** The lanes in runs that each fit a page. */
function lanePages(lanes) {
  const total = lanes.names.length, size = Math.ceil(total / Math.ceil((lanes.bottom + AXIS_HEIGHT) / PAGE_HEIGHT));
  return Array.from({ length: Math.ceil(total / size) }, (_, page) => {
    const first = page * size, names = lanes.names.slice(first, first + size);
    const local = (lane) => (lane !== null && lane >= first && lane < first + size ? lane - first : null);
    const topOf = (lane) => lanes.topOf(first + lane) - lanes.topOf(first) + lanes.top;
    return {
      ...lanes, names, topOf, bottom: topOf(names.length - 1) + lanes.height,
      closedIn: (lane) => lanes.closedIn(first + lane),
      laneOfResource: (lane) => local(lanes.laneOfResource(lane)),
      laneOf: (bar) => local(lanes.laneOf(bar)),
      dueLane: (job) => (lanes.dueLane(job) === null ? null : local(lanes.dueLane(job)) ?? undefined),
    };
  });
}

/** On paper the chart that scrolls gives way to the whole plan, and then a page for each day. */
function drawPrintedPages(box, plan) {
  box.replaceChildren();
  const windows = dayWindows(plan).filter(([, to]) => to > (replan?.now ?? 0)), pages = lanePages(lanesOf(byId("view").value));
  const titled = windows.length > (replan ? 0 : 1) ? windows.map((window) => [window, `${plan.title}, ${spanText(...window)}`]) : [];
  for (const [window, title] of [[[0, plan.end || 1], captionOf(plan)], ...titled]) {
    for (const lanes of pages) {
      const page = html("div", box, { class: "page" });
      page.append(pictureOf(plan, lanes, window, PAGE_CHART_WIDTH, title));
      for (const key of document.querySelectorAll("#schedule > .key")) page.append(key.cloneNode(true));
      for (const node of page.querySelectorAll("[id]")) node.removeAttribute("id");
    }
  }
}

function startHandover() {
  byId("save-csv").onclick = () => download(shown[0], "csv", dispatchList(shown[0]));
  byId("save-svg").onclick = () => download(shown[0], "svg", wholePicture(shown[0]));
  byId("save-png").onclick = async () => download(shown[0], "png", await asPng(wholePicture(shown[0])));
  byId("print").onclick = () => print();
  addEventListener("beforeprint", () => drawPrintedPages(byId("printed"), shown[0]));
  addEventListener("afterprint", () => byId("printed").replaceChildren());
}
