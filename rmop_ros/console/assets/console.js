// Follows the server's news, says when it is stale, and wires the controls.

const STALE_AFTER = 3; // s
const RECONNECT_AFTER = 1000; // ms
const BUTTONS = ["start", "pause", "resume", "recall", "abort"];

const map = new LiveMap(byId("map"));
const previewMap = new LiveMap(byId("preview-map"));
const chart = new RewardChart(byId("chart"), { unit: "s", end: 0, rewards: [], collected: [], floors: [], robots: [] });
const table = new RobotTable(byId("robots"), {
  retire,
  focus(index) {
    map.focused = index;
    if (known.frame) map.show(known.frame);
  },
});
const known = { scene: null, frame: null, age: null, mayCommand: true };
let socket = null;
let heardAt = performance.now();

function connect() {
  const address = new URL(`news?${new URLSearchParams({ token })}`, location.href.replace(/^http/, "ws"));
  const own = (socket = new WebSocket(address));
  own.onmessage = ({ data }) => hear(JSON.parse(data));
  // A link that fails without a word never closes by itself.
  const openedAt = performance.now();
  const watchdog = setInterval(() => {
    if (own.readyState < WebSocket.CLOSING && performance.now() - Math.max(heardAt, openedAt) < 3000 * STALE_AFTER) return;
    clearInterval(watchdog);
    own.onmessage = null;
    own.close();
    connect();
  }, RECONNECT_AFTER);
}

function hear({ log, ...news }) {
  const before = known.frame;
  heardAt = performance.now();
  Object.assign(known, news);
  if (log) showLog(log);
  const { scene, frame } = known;
  if (news.frame) {
    // An answer must not be taken for a mission other than the one that was asked about.
    if (frame.mission !== before?.mission) for (const id of ["question", "site"]) byId(id).close("");
    if ("scene" in news) map.load(scene, frame);
    else map.show(frame);
    showFigures(scene, frame);
    Object.assign(chart.data, frame, { end: frame.clock, midnight: scene?.midnight });
    chart.draw();
    byId("empty").hidden = Boolean(scene);
    const looks = Object.entries({ ...frame.sites, closed: frame.closed }).map(([look, list]) => [look, list.length > 0]);
    showKey(scene, Object.fromEntries(looks));
  }
  showControls();
}

function can(name) {
  return known.mayCommand && Boolean(known.frame?.can.includes(name));
}

// Gives the words, and whether they are an alarm.
function warning() {
  const { age, frame, mayCommand } = known;
  const silence = (performance.now() - heardAt) / 1000;
  const isOver = ["finished", "aborted"].includes(frame?.phase);
  // `rmop run` ends its console with the mission, and the last picture is then final.
  const isAlone = socket.readyState !== WebSocket.OPEN || Math.max(age, silence) > STALE_AFTER;
  if (isOver && !frame.standing && isAlone) {
    const ending = frame.phase === "aborted" ? "was aborted" : "has finished";
    return [`The mission ${ending} with a score of ${amount(frame.score)}, and its planner has ended.`, false];
  }
  if (silence > STALE_AFTER) {
    return [`No word from the console for ${duration(silence)}. This picture is stale. Reconnecting…`, true];
  }
  if (age === null) return ["Waiting for a planner.", frame !== null];
  if (age > STALE_AFTER) {
    return [`No word from the planner for ${duration(age)}. This picture is stale, and robots may still be moving.`, true];
  }
  return [mayCommand ? "" : "This page can only watch. For commands, open the address that the console printed.", false];
}

function showControls() {
  const [text, isStale] = warning();
  write(byId("stale"), text);
  byId("stale").hidden = !text;
  document.body.classList.toggle("stale", isStale);
  const focused = document.activeElement;
  for (const name of [...BUTTONS, "add", "submit"]) byId(name).disabled = !can(name);
  byId("change").disabled = !can("reward");
  byId("submit").title = known.frame?.standing ? "" : "Only a standing fleet takes new missions";
  byId("hint").hidden = !can("add");
  table.show(known.frame?.robots ?? [], known.mayCommand, known.scene?.costUnit);
  // A button that is disabled would drop the keyboard's focus, as Pause is once it has worked.
  if (focused.disabled) [byId("resume"), byId("pause"), byId("map")].find((next) => !next.disabled).focus({ preventScroll: true });
}

for (const name of BUTTONS) byId(name).addEventListener("click", () => press(name));
byId("change").addEventListener("click", () => changeSite(known.scene));
byId("add").addEventListener("click", () => addSite(known.scene, map.centre));
byId("submit").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  target.value = ""; // so that the same file can be chosen again
  if (file) await submit(file, previewMap);
});
byId("zoom-in").addEventListener("click", () => map.zoom(1.6));
byId("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
byId("zoom-fit").addEventListener("click", () => map.fit());
map.onClick = (pixel) => {
  const site = map.siteAt(pixel);
  if (site >= 0 && can("reward")) changeSite(known.scene, site);
  else if (site < 0 && can("add")) addSite(known.scene, map.toMap(pixel));
};
addEventListener("resize", () => chart.draw());
showKey(null, {});
connect();
setInterval(showControls, 500);
