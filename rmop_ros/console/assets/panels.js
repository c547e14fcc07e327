// The figures, the table of robots and the log.

const byId = (id) => document.getElementById(id);
const SILENT_AFTER = 1.5; // s

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function amount(value) {
  return value === null || value === undefined ? "–" : format(value);
}

// How long ago, as opposed to when in the mission.
function duration(seconds) {
  return seconds < 120 ? `${Math.floor(seconds)} s` : `${Math.floor(seconds / 60)} min`;
}

function showFigures(scene, frame) {
  const name = scene?.name || (scene ? "Mission" : "rmop console");
  document.title = `${name}: ${frame.phase}`;
  write(byId("name"), name);
  write(byId("phase"), frame.phase);
  byId("phase").className = frame.phase;
  write(byId("reason"), [scene && `${frame.mode} mode`, frame.reason].filter(Boolean).join("; "));
  write(byId("score"), amount(scene && frame.score));
  write(byId("floor"), amount(frame.floor));
  write(byId("lost"), scene ? `${frame.robots.filter(({ lost }) => lost).length} of ${frame.robots.length}` : "–");
  write(byId("alpha"), amount(scene?.alpha));
  const isOver = ["finished", "aborted"].includes(frame.phase);
  write(byId("clock"), scene ? timeText(isOver ? frame.clock : Math.floor(frame.clock), scene.midnight) : "–");
  write(byId("clock-title"), (scene?.midnight ?? null) === null ? "Mission time" : "Time of day");
}

function contact({ silence, away }) {
  if (silence === null) return "";
  if (away) return `no link for ${duration(silence)}`;
  return silence > SILENT_AFTER ? `silent for ${duration(silence)}` : "heard";
}

function spending({ spent, budget }, unit) {
  const short = (value) => format(Number(value.toFixed(value < 100 ? 1 : 0)));
  return spent === null ? "" : `${short(spent)}${budget === null ? "" : ` of ${short(budget)}`}${unit === "m" ? " m" : ""}`;
}

// Each column's class, title and text. One that is empty for every robot is hidden.
const COLUMNS = [
  ["condition", "Condition", null],
  ["budget", "Spent", spending],
  ["battery", "Battery", ({ battery }) => (battery === null ? "" : `${Math.round(100 * battery)}%`)],
  ["deadline", "Deadline", ({ deadline }) => deadline],
  ["contact", "Contact", contact],
  ["work", "Work", ({ work, trip, load }) => [trip && `trip ${trip}`, load && `load ${load}`, work].filter(Boolean).join(", ")],
];

// Rows are kept and rewritten, so that a button is not replaced in the middle of a click.
class RobotTable {
  constructor(body, { focus, retire }) {
    Object.assign(this, { body, focus, retire, team: null });
    this.titles = COLUMNS.map(([, title]) => add(byId("titles"), "th", {}, title));
    add(byId("titles"), "td");
  }

  show(robots, mayCommand, unit) {
    const team = robots.map(({ name }) => name).join();
    if (team !== this.team) {
      this.team = team;
      this.body.replaceChildren();
      this.rows = robots.map((robot, index) => this.addRow(robot, index));
    }
    COLUMNS.forEach(([, , text], column) => {
      if (!text) return;
      const texts = robots.map((robot) => text(robot, unit));
      const hidden = (this.titles[column].hidden = !texts.some(Boolean));
      this.rows.forEach(({ cells }, index) => write(Object.assign(cells[column], { hidden }), texts[index]));
    });
    robots.forEach((robot, index) => {
      const { cells: [condition, budget], words, note, button } = this.rows[index];
      write(words, robot.condition);
      write(note, robot.note);
      condition.classList.toggle("lost", robot.lost || robot.troubled);
      budget.style.setProperty("--share", `${robot.budget ? (100 * robot.spent) / robot.budget : 0}%`);
      button.disabled = !(robot.retirable && mayCommand);
    });
  }

  addRow({ name, colour }, index) {
    const row = add(this.body, "tr");
    add(row, "th", { scope: "row" }, name).style.borderLeftColor = colour;
    const cells = COLUMNS.map(([kind, title]) => add(row, "td", { class: kind, "data-title": title }));
    const button = add(add(row, "td"), "button", { "aria-label": `Retire ${name}` }, "Retire…");
    button.addEventListener("click", () => this.retire(name));
    for (const enter of ["mouseenter", "focusin"]) row.addEventListener(enter, () => this.focus(index));
    for (const leave of ["mouseleave", "focusout"]) row.addEventListener(leave, () => this.focus(null));
    return { cells, words: add(cells[0], "span"), note: add(cells[0], "small"), button };
  }
}

// Lines that are there already stay, so that a screen reader reads out only the new ones.
function showLog(entries) {
  const log = byId("log");
  const old = new Map([...log.children].map((line) => [line.dataset.key, line]));
  const lines = entries.map(({ when, text, isAlarm, isHeading }) => {
    const key = `${when} ${text}`;
    const line = old.get(key) ?? add(log, "li", { class: isHeading ? "heading" : isAlarm ? "alarm" : "", "data-key": key });
    if (!old.delete(key)) {
      if (!isHeading) add(line, "time", {}, when);
      add(line, "span", {}, text);
    }
    return line;
  });
  lines.forEach((line, place) => log.children[place] === line || log.insertBefore(line, log.children[place]));
  while (log.children.length > lines.length) log.lastChild.remove();
}
