// Scores, dates and lengths of time as text, worded as in results/amounts.py.

const DAY = 86400;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const converted = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2, maximumSignificantDigits: 3, roundingPriority: "morePrecision",
}).format;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

const numberText = (name, value) => (amounts[name].factor === 1 && !amounts[name].is_mean ? figure : converted)(value);
const amountText = (name, value) => `${numberText(name, value)} ${amounts[name].unit}`.trimEnd();
const scoresText = (names, index) =>
  names.map((name) => `${amounts[name].label} ${amountText(name, scores[name][index])}`).join(", ");
const objectivesOf = (index) => scoresText(facts.objectives, index);

// The shop's clock has no time zone and no summer time, so dates are reckoned in UTC.
const startSeconds = shop.start && Date.parse(shop.start + "Z") / 1000;
const dateOf = (time) => new Date(1000 * (startSeconds + Math.round(time * shop.secondsPerUnit)));

function dayText(time) {
  const date = dateOf(time);
  const year = date.getUTCFullYear() === dateOf(0).getUTCFullYear() ? "" : ` ${date.getUTCFullYear()}`;
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${year}`;
}

function clockText(time) {
  const date = dateOf(time), parts = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()];
  return parts.slice(0, parts[2] ? 3 : 2).map((part) => String(part).padStart(2, "0")).join(":");
}

const momentText = (time) => (shop.start ? `${dayText(time)} ${clockText(time)}` : figure(time));

function spanText(from, to) {
  const sameDay = shop.start && dayText(from) === dayText(to);
  return `from ${momentText(from)} to ${sameDay ? clockText(to) : momentText(to)}`;
}

function durationText(time) {
  if (!shop.timeUnit) return figure(time);
  let left = Math.round(time * shop.secondsPerUnit);
  const parts = [];
  for (const [unit, seconds] of [["d", DAY], ["h", 3600], ["min", 60], ["s", 1]]) {
    if (left >= seconds) parts.push(`${Math.floor(left / seconds)} ${unit}`);
    left %= seconds;
  }
  return parts.join(" ") || `${figure(time)} ${shop.timeUnit}`;
}

const latenessText = ({ due, lateness }) =>
  (due === null ? "" : lateness ? `${durationText(lateness)} late` : "on time");
