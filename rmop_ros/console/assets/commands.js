// The operator's commands, and the dialogs that come before some of them.

const token = new URLSearchParams(location.search).get("token") ?? "";
const SENDING = "Sending…";
const ANSWER_LIFE = 5000; // ms
const QUESTIONS = {
  recall: ["Recall the team?", "Every robot goes to its end, or else back to its start. The mission cannot go on afterwards.", "Recall"],
  abort: ["Abort the mission?", "Every robot stops for good where it is, and does not come home.", "Abort"],
};

// Gives the server's answer, or throws its refusal.
async function post(path, body) {
  const response = await fetch(path, { method: "POST", headers: { Authorization: `Bearer ${token}` }, body })
    .catch(() => Promise.reject(new Error("no answer from the console; the command may still have arrived")));
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function say(element, text, isRefusal = false) {
  write(element, text);
  element.classList.toggle("refused", isRefusal);
}

// The answer goes once it has been read, or it would be taken for that to a later command.
function answer(text, isRefusal = false) {
  say(byId("answer"), text, isRefusal);
  clearTimeout(answer.timer);
  if (text !== SENDING) answer.timer = setTimeout(() => say(byId("answer"), ""), ANSWER_LIFE * (isRefusal ? 3 : 1));
}

async function command(path, body = {}) {
  answer(SENDING);
  try {
    answer((await post(path, body instanceof Blob ? body : JSON.stringify(body))).message);
  } catch (error) {
    answer(error.message, true);
  }
}

// Gives the value of the button that closed the dialog; empty for Escape.
function ask(dialog, title, text) {
  write(dialog.querySelector("h2"), title);
  say(dialog.querySelector("p"), text);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

function confirmed(title, text, verb) {
  write(byId("question").querySelector(".danger"), verb);
  return ask(byId("question"), title, text);
}

async function press(name) {
  if (!QUESTIONS[name] || (await confirmed(...QUESTIONS[name]))) await command(name);
}

async function retire(robot) {
  const text = "It stops for good where it is, and counts as lost.";
  if (await confirmed(`Retire ${robot}?`, text, "Retire")) await command("retire", { robot });
}

// The dialog stays open, with what was typed, until the planner has accepted the change.
function askOfSite(title, text, fields, request) {
  const [dialog, isNew] = [byId("site"), "x" in fields];
  for (const name of ["id", "x", "y", "reward"]) byId(`site-${name}`).value = fields[name] ?? "";
  for (const name of ["x", "y"]) byId(`site-${name}`).disabled = byId(`site-${name}`).parentElement.hidden = !isNew;
  byId("site-id").setAttribute("list", isNew ? "" : "site-ids");
  dialog.querySelector(".danger").hidden = isNew || fields.reward === 0;
  write(dialog.querySelector(".primary"), isNew ? "Add the site" : "Set the reward");
  write(byId("site-refusal"), "");
  dialog.querySelector("form").onsubmit = async (event) => {
    if (!event.submitter.value) return;
    event.preventDefault();
    const [x, y, reward] = ["x", "y", "reward"].map((name) => byId(`site-${name}`).valueAsNumber);
    const body = { id: byId("site-id").value, x, y, reward: event.submitter.value === "cancel" ? 0 : reward };
    try {
      answer((await post(request, JSON.stringify(body))).message);
      dialog.close();
    } catch (error) {
      write(byId("site-refusal"), error.message);
    }
  };
  ask(dialog, title, text);
}

// Without a `site`, the operator types its name or picks it from a list.
function changeSite(scene, site) {
  byId("site-ids").replaceChildren(...(site === undefined ? scene.ids : []).map((id) => new Option("", id)));
  byId("site-id").oninput = ({ target }) => {
    if (scene.ids.includes(target.value)) byId("site-reward").value = scene.values[scene.ids.indexOf(target.value)];
  };
  const text = "A cancelled site pays nothing, and robots may still pass it.";
  askOfSite(scene.ids[site] ?? "Change a site", text, { id: scene.ids[site], reward: scene.values[site] }, "reward");
}

function addSite(scene, place) {
  let number = 1;
  while (scene.ids.includes(`site${number}`)) number++;
  const [x, y] = place.map((value) => Number(value.toFixed(2)));
  byId("site-id").oninput = null;
  const reward = Number(extent(scene.values)[1].toPrecision(3)) || 1;
  askOfSite("Add a site", "It is joined to the nearest vertex in sight.", { id: `site${number}`, x, y, reward }, "add");
}

async function submit(file, map) {
  const bytes = new Blob([await file.arrayBuffer()]); // what runs is what was shown, even if the file changes
  const query = () => new URLSearchParams({ name: file.name, ...(byId("skip").checked && { skip_collected: 1 }) });
  const plan = async () => {
    byId("run").disabled = byId("skip").disabled = true;
    byId("mode").onchange = null;
    write(byId("obstacle"), "");
    map.load(null, null);
    say(byId("verdict"), "Planning from where the robots stand…");
    const reply = await post(`preview?${query()}`, bytes).catch((error) => ({ error }));
    if (byId("skip").onchange !== plan) return; // it was discarded meanwhile
    byId("skip").disabled = false;
    if (reply.error) return say(byId("verdict"), reply.error.message, true);
    const { scene, frame, reward, worstCase, lost, unknown, hasRobots, refusals } = reply;
    const worst = lost.length ? `, and ${amount(worstCase)} after the worst loss, of ${lost.join(", ")}` : "";
    const promise = `This plan collects ${amount(reward)}${worst}. The run plans afresh, so its routes can differ.`;
    const without = hasRobots ? "The mission would run short of robots, and collect less than this plan." : "";
    say(byId("verdict"), unknown.length ? `${unknown} ${without}` : promise, unknown.length > 0);
    map.load(scene, frame);
    byId("mode").onchange = () => {
      write(byId("obstacle"), refusals[byId("mode").value]);
      byId("run").disabled = !hasRobots || Boolean(refusals[byId("mode").value]);
    };
    byId("mode").onchange();
  };
  const choice = ask(byId("preview"), file.name, "");
  byId("skip").onchange = plan;
  plan();
  const runs = await choice;
  byId("skip").onchange = null;
  if (runs) await command(`submit?${query()}&mode=${byId("mode").value}`, bytes);
}
