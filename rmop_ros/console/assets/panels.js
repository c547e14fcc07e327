// The figures, the table of robots and the log.

const byId = (id) => document.getElementById(id);
const SILENT_AFTER = 1.5; // s
const MOST_EVENTS = 500;

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function amount(value) {
  return value === null || value === undefined ? "–" : format(value);
}

function duration(seconds) {
  const whole = Math.floor(seconds);
  const two = (value) => String(value).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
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
  write(byId("clock"), scene ? duration(frame.clock) : "–");
}

// Rows are kept and rewritten, so that a button is not replaced in the middle of a click.
class RobotTable {
  constructor(body, { focus, retire }) {
    Object.assign(this, { body, focus, retire, team: null });
  }

  show(robots, mayCommand) {
    const team = robots.map(({ name }) => name).join();
    if (team !== this.team) {
      this.team = team;
      this.body.replaceChildren();
      this.rows = robots.map((robot, index) => this.addRow(robot, index));
    }
    this.body.parentElement.classList.toggle("no-battery", robots.every(({ battery }) => battery === null));
    this.body.parentElement.classList.toggle("no-work", robots.every(({ work }) => !work));
    robots.forEach((robot, index) => {
      const row = this.rows[index];
      const spent = robot.spent === null ? "–" : format(Number(robot.spent.toPrecision(3)));
      write(row.words, robot.condition);
      write(row.note, robot.note);
      row.condition.classList.toggle("lost", robot.lost || robot.troubled);
      write(row.budget, robot.budget === null ? spent : `${spent} of ${format(Number(robot.budget.toPrecision(3)))}`);
      row.budget.style.setProperty("--share", `${robot.budget ? (100 * robot.spent) / robot.budget : 0}%`);
      write(row.battery, robot.battery === null ? "–" : `${Math.round(100 * robot.battery)}%`);
      write(row.contact, contact(robot));
      write(row.work, robot.work || "–");
      row.button.disabled = !(robot.retirable && mayCommand);
    });
  }

  addRow({ name, colour }, index) {
    const row = add(this.body, "tr");
    add(row, "th", { scope: "row" }, name).style.borderLeftColor = colour;
    const kinds = ["condition", "budget", "battery number", "contact", "work", ""];
    const [condition, budget, battery, contact, work, last] = kinds.map((kind) => add(row, "td", { class: kind }));
    const button = add(last, "button", { "aria-label": `Retire ${name}` }, "Retire…");
    button.addEventListener("click", () => this.retire(name));
    row.addEventListener("mouseenter", () => this.focus(index));
    row.addEventListener("mouseleave", () => this.focus(null));
    return { condition, words: add(condition, "span"), note: add(condition, "small"), budget, battery, contact, work, button };
  }
}

function contact({ silence, away }) {
  if (silence === null) return "–";
  if (away) return `no link, ${duration(silence)}`;
  return silence > SILENT_AFTER ? `silent, ${duration(silence)}` : "heard";
}

// The newest comes first.
function showEvents(events) {
  const log = byId("log");
  for (const { time, text, is_alarm: isAlarm } of events) {
    const line = add(log, "li", { class: isAlarm ? "alarm" : "" });
    add(line, "time", {}, new Date(1000 * time).toLocaleTimeString("en-GB"));
    add(line, "span", {}, `${text}.`);
    log.prepend(line);
  }
  while (log.children.length > MOST_EVENTS) log.lastChild.remove();
}
