// The operator's commands, and the dialogs that come before some of them.

const token = new URLSearchParams(location.search).get("token") ?? "";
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

async function command(path, body = {}) {
  say(byId("answer"), "Sending…");
  try {
    say(byId("answer"), (await post(path, body instanceof Blob ? body : JSON.stringify(body))).message);
  } catch (error) {
    say(byId("answer"), error.message, true);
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

function askOfSite(title, text, { id, reward, isNew }) {
  [byId("site-id").value, byId("site-reward").value] = [id, reward];
  byId("site-naming").hidden = !isNew;
  byId("site").querySelector(".danger").hidden = isNew || reward === 0;
  write(byId("site").querySelector(".primary"), isNew ? "Add the site" : "Set the reward");
  return ask(byId("site"), title, text);
}

async function changeSite(scene, site) {
  const [id, reward] = [scene.ids[site], scene.values[site]];
  const choice = await askOfSite(id, "A cancelled site pays nothing, and robots may still pass it.", { id, reward });
  if (choice) await command("reward", { id, reward: choice === "cancel" ? 0 : byId("site-reward").valueAsNumber });
}

async function addSite(scene, [x, y]) {
  let number = 1;
  while (scene.ids.includes(`site${number}`)) number++;
  const proposal = { id: `site${number}`, reward: Number(extent(scene.values)[1].toPrecision(3)) || 1, isNew: true };
  if (await askOfSite("Add a site", `At x ${format(x)} m, y ${format(y)} m.`, proposal)) {
    await command("add", { id: byId("site-id").value, x, y, reward: byId("site-reward").valueAsNumber });
  }
}

async function submit(file, map) {
  const bytes = new Blob([await file.arrayBuffer()]); // what runs is what was shown, even if the file changes
  const query = () => new URLSearchParams({ name: file.name, ...(byId("skip").checked && { skip_collected: 1 }) });
  const plan = async () => {
    byId("run").disabled = byId("skip").disabled = true;
    map.load(null, null);
    say(byId("verdict"), "Planning from where the robots stand…");
    const answer = await post(`preview?${query()}`, bytes).catch((error) => ({ error }));
    if (byId("skip").onchange !== plan) return; // it was discarded meanwhile
    byId("skip").disabled = false;
    if (answer.error) return say(byId("verdict"), answer.error.message, true);
    const { scene, frame, reward, worstCase, lost } = answer;
    const worst = lost.length ? `, and ${amount(worstCase)} after the worst loss, of ${lost.join(", ")}` : "";
    say(byId("verdict"), `This plan collects ${amount(reward)}${worst}. The run plans afresh, so its routes can differ.`);
    map.load(scene, frame);
    byId("run").disabled = false;
  };
  const choice = ask(byId("preview"), file.name, "");
  byId("skip").onchange = plan;
  plan();
  const runs = await choice;
  byId("skip").onchange = null;
  if (runs) await command(`submit?${query()}&mode=${byId("mode").value}`, bytes);
}
