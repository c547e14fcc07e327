"use strict";
// What the map and the chart share. Text only ever enters the page through textContent.

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  set(element, attributes);
  element.textContent = text;
  return parent.appendChild(element);
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function polyline(points) {
  return points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
}

function cross(x, y, r) {
  return `M${x - r} ${y - r}L${x + r} ${y + r}M${x - r} ${y + r}L${x + r} ${y - r}`;
}

// Made once, as that takes far longer than using them.
const LARGE = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function format(value) {
  return (Math.abs(value) >= 1 ? LARGE : SMALL).format(value);
}

// One of the mission's seconds, exactly as `Mission.time_text` writes it. `midnight` is the second at
// which the mission's first day began, or null.
function timeText(seconds, midnight) {
  if ((midnight ?? null) === null) return `${Number(seconds.toFixed(1))} s`;
  const whole = Math.round(seconds - midnight);
  const [days, hours, minutes] = [whole / 86400, (whole / 3600) % 24, (whole / 60) % 60].map(Math.floor);
  const parts = [hours, minutes, ...(whole % 60 ? [whole % 60] : [])].map((part) => String(part).padStart(2, "0"));
  return `${parts.join(":")}${days ? ` +${days}d` : ""}`;
}

// At most `count` round times from 0 to `end`, each with its label.
function timeTicks(end, count, { unit, midnight }) {
  const isOfDay = unit === "s" && (midnight ?? null) !== null;
  const steps = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = isOfDay
    ? steps.find((seconds) => seconds * count >= end) ?? 86400 * Math.ceil(end / count / 86400)
    : Math.max(roundStep((2.5 * end) / count), unit === "step" ? 1 : 0);
  const first = isOfDay ? midnight + Math.ceil(-midnight / step) * step : 0;
  return Array.from({ length: Math.floor((end - first) / step) + 1 }, (_, i) => first + i * step)
    .map((time) => [time, unit === "step" ? format(time) : timeText(time, midnight)]);
}

// Shows each entry of the keys only if the mission has such a thing.
function showKey(scene, more) {
  const has = { ...more, contact: scene?.links.includes(0), risks: scene?.risks.length || scene?.riskyEdges.length };
  for (const entry of document.querySelectorAll("[data-if]")) {
    entry.hidden = !(has[entry.dataset.if] ?? scene?.[entry.dataset.if]?.length);
  }
}

// The greatest of 1, 2 or 5 times a power of ten that is at most `limit`.
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((factor) => factor * power <= limit) ?? 1);
}

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

function isLost(robot, time) {
  return robot.lostAt !== null && robot.lostAt <= time;
}

// A polyline shifted sideways by `offset`.
function shifted(points, offset) {
  return points.map(([x, y], i) => {
    const [ax, ay] = points[Math.max(i - 1, 0)];
    const [bx, by] = points[Math.min(i + 1, points.length - 1)];
    const length = Math.hypot(bx - ax, by - ay) || 1;
    return [x - ((by - ay) / length) * offset, y + ((bx - ax) / length) * offset];
  });
}

// The first `share` of a polyline, by length.
function beginning(points, share) {
  const lengths = points.slice(1).map(([x, y], i) => Math.hypot(x - points[i][0], y - points[i][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [i, length] of lengths.entries()) {
    if (left < length) {
      const tip = points[i].map((value, axis) => value + ((points[i + 1][axis] - value) * left) / length);
      return [...points.slice(0, i + 1), tip];
    }
    left -= length;
  }
  return points;
}
