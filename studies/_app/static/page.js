// Starting the page: the questions, moving between them, the header's buttons, and files dropped anywhere.

import { questions, replaceStudy, saveStudy, showQuestion, stopPlanning } from "./fleet.js";
import { redo, undo } from "./history.js";
import { loadScenarios } from "./scenarios.js";
import { checkSize, postJson, save, saved, start, withErrorNotice } from "./server.js";
import { LogPanel, PartsPanel } from "./tables.js";
import { $, all, ask, chooseFile, element, notify } from "./view.js";

const { document } = globalThis;
const tables = { log: new LogPanel("log"), parts: new PartsPanel("parts") };

/** The address's fragment names what is shown, so the browser's Back button works. */
const show = withErrorNotice(async () => {
  const name = location.hash.slice(1), isAboutAFleet = Object.hasOwn(questions, name) && questions[name].study in saved.studies;
  const panel = isAboutAFleet ? "fleet" : Object.hasOwn(tables, name) ? name : "home";
  if (isAboutAFleet) await showQuestion(name);
  else stopPlanning();
  for (const section of all("main > section")) section.hidden = section.id !== panel;
  $('[href="#fitted"]').hidden = !saved.studies.fitted;
  $("#save").hidden = !isAboutAFleet;
  $(`#${panel} h2`).focus();
  if (panel === "home") await loadScenarios();
});

const open = withErrorNotice(async (file) => {
  checkSize(file, start.limits.study);
  const study = await postJson(`/open?${new URLSearchParams({ name: file.name })}`, file);
  replaceStudy(study.question, study, [`Opened ${file.name}.`, ...study.notes].join("\n"));
});

const dropped = withErrorNotice(async (file, zone) => {
  if (/\.toml$/i.test(file.name) || (!zone && /\.json$/i.test(file.name))) return open(file);
  const shown = location.hash.slice(1), choices = { log: "An outage log", parts: "A parts list" };
  const kind = Object.hasOwn(tables, shown) ? shown : await ask("What is in this file?", file.name, choices);
  if (!kind) return;
  const role = zone?.dataset.role ?? (kind === shown ? await tables[kind].roleOf(file) : "table");
  location.hash = kind;
  if (role) await tables[kind].take(file, role);
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") dropped(event.dataTransfer.files[0], event.target.closest?.(".drop"));
  });
}

const cards = Object.entries(questions).map(([name, { title, text }]) =>
  element("a", { className: "card", href: `#${name}` }, element("h3", {}, title), element("p", {}, text)));
$("#questions").prepend(...cards);
$("#questions").append($('[href="#fitted"]'));
for (const link of all('a[href^="#"]')) link.onclick = () => notify("");
$("#open").onclick = () => chooseFile(open);
$("#save").onclick = withErrorNotice(saveStudy);
$("#dismiss").onclick = () => notify("");
$("#undo").onclick = undo;
$("#redo").onclick = redo;
addEventListener("hashchange", show);

// A study that the command line names is opened once, and not again at each reload.
const isNew = !start.study.is_example && saved.startText !== start.study.text;
save({ startText: start.study.text });
if (isNew) replaceStudy(start.study.question, start.study, start.study.notes.join("\n"));
else show();
