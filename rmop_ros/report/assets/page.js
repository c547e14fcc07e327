// The controls: the slider, play, zoom, and choosing robots.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = new PastMap(byId("map"), data);
const chart = new RewardChart(byId("chart"), data);
byId("by-robot").hidden = data.unit !== "s";
const schedule = new ScheduleChart(byId("schedule"), data);
const slider = byId("time");
const playSeconds = data.unit === "step" ? Math.min(data.end / 2, 20) : Math.min(Math.max(data.end, 5), 20);
let animation = null;
let pinned = null;

function show(time) {
  const latest = (series) => series.filter(([since]) => since <= time).at(-1)?.[1];
  const floor = latest(data.floors);
  slider.value = time;
  map.show(time);
  chart.show(time);
  schedule.show(time);
  byId("clock").textContent = data.unit === "step"
    ? `step ${Math.floor(time)} of ${data.end}`
    : data.midnight === null ? `${timeText(time, null)} of ${timeText(data.end, null)}` : timeText(time, data.midnight);
  slider.setAttribute("aria-valuetext", byId("clock").textContent);
  const reward = latest(data.rewards);
  const held = data.carries
    ? `Delivered ${format(reward)}, carried ${format(latest(data.collected) - reward)}`
    : `Reward ${format(reward)}`;
  byId("now").textContent = `${held}${floor === undefined ? "" : `, floor ${format(floor)}`}`;
  chips.forEach((chip, index) => chip.classList.toggle("lost", isLost(data.robots[index], time)));
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  byId("play").textContent = "Play";
}

function play() {
  const from = map.time < data.end ? map.time : 0;
  const began = performance.now();
  const frame = () => {
    show(Math.min(from + (data.end * (performance.now() - began)) / 1000 / playSeconds, data.end));
    if (map.time < data.end) animation = requestAnimationFrame(frame);
    else pause();
  };
  byId("play").textContent = "Pause";
  frame();
}

function highlight(index) {
  map.focused = index ?? pinned;
  map.show(map.time);
}

function pin(index) {
  pinned = index;
  chips.forEach((chip, i) => chip.setAttribute("aria-pressed", i === pinned));
  highlight(null);
}

const rows = document.querySelectorAll("#table tbody tr");
const chips = data.robots.map((robot, index) => {
  const chip = add(add(byId("team"), "li"), "button", { "aria-pressed": false, title: "Single out" }, robot.name);
  chip.style.borderLeftColor = robot.colour;
  chip.addEventListener("click", () => pin(pinned === index ? null : index));
  for (const element of [chip, rows[index]]) {
    element.addEventListener("mouseenter", () => highlight(index));
    element.addEventListener("mouseleave", () => highlight(null));
  }
  rows[index].querySelector("input").addEventListener("change", ({ target }) => {
    map.hidden[target.checked ? "delete" : "add"](index);
    map.draw();
  });
  return chip;
});

slider.max = data.end;
slider.disabled = byId("play").disabled = data.end === 0;
slider.addEventListener("input", () => {
  pause();
  // The browser rounds the slider's value, which must still reach the last event.
  show(slider.valueAsNumber > data.end * (1 - 1e-9) ? data.end : slider.valueAsNumber);
});
slider.addEventListener("keydown", (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!direction || data.unit !== "step") return;
  event.preventDefault();
  pause();
  show(Math.min(Math.max(Math.round(map.time) + direction, 0), data.end));
});
byId("play").addEventListener("click", () => (animation === null ? play() : pause()));
byId("zoom-in").addEventListener("click", () => map.zoom(1.6));
byId("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
byId("zoom-fit").addEventListener("click", () => map.fit());
for (const button of document.querySelectorAll("#losses button")) {
  button.addEventListener("click", () => {
    pause();
    pin(Number(button.dataset.robot));
    show(Number(button.dataset.time));
    byId("stage").scrollIntoView({ block: "nearest" });
  });
}

const kinds = [
  ...data.unserved.map(([, look]) => look),
  ...data.robots.flatMap(({ activities }) => activities.flatMap(([kind]) => kind.split(" "))),
];
showKey(data, {
  ...Object.fromEntries(kinds.map((kind) => [kind, true])),
  carried: data.carries,
  forfeited: (data.mode === "offline" || data.carries) && data.robots.some(({ lostAt }) => lostAt !== null),
  floor: data.floors.length > 0,
  track: data.robots.some(({ track }) => track.length),
  charge: data.robots.some(({ charge }) => charge.length),
  deadline: data.robots.some(({ deadline }) => deadline !== null),
});

function redraw() {
  map.resize();
  chart.draw();
  schedule.draw();
  show(map.time);
}

// Paper gets the whole map at the mission's end, and every path in full.
for (const [name, isPrinting] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(name, () => {
    pause();
    document.body.classList.toggle("printing", isPrinting);
    for (const path of document.querySelectorAll("details")) path.open = isPrinting;
    pin(null);
    map.time = data.end;
    map.fit();
    redraw();
  });
}
addEventListener("resize", redraw);
show(data.end);
