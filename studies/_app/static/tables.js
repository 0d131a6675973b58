// The questions that take a table: an outage log, or a parts list. The files stay here, and are sent with each question.

import { replaceStudy } from "./fleet.js";
import { PartsTable } from "./parts-table.js";
import { JobRunner, checkSize, download, saved, start, withErrorNotice } from "./server.js";
import { $, all, ask, chooseFile, countFilled, fieldView, markStale, notify, setUpAnswer, showFaults, showReadings, showSummary } from "./view.js";

const { document } = globalThis;
const TYPING_MS = 350; // longer than for a study, as reading a table again is slow

class TablePanel {
  files = {};
  #timer = 0;
  #faults = [];

  constructor(kind) {
    Object.assign(this, { kind, panel: setUpAnswer($(`#${kind}`)), typed: {} });
    const { panel } = this, { main, more } = start.options[kind], { name, text } = start.examples[kind];
    this.runner = new JobRunner($(".work", panel));
    $(".main-fields", panel).append(...main.map((field) => this.view(field)));
    $(".more-fields", panel).append(...more.map((field) => this.view(field)));
    $(".example", panel).onclick = withErrorNotice(() => {
      for (const [id, typed] of Object.entries(this.exampleOptions)) this.type(id, typed);
      return this.take(new File([text], name), "table");
    });
    for (const zone of all(".drop", panel)) {
      zone.dataset.prompt = $("p", zone).textContent;
      $(".choose", zone).onclick = () => chooseFile(withErrorNotice((file) => this.take(file, zone.dataset.role)));
      $(".remove", zone)?.addEventListener("click", () => {
        delete this.files[zone.dataset.role];
        this.changed(0);
      });
    }
    for (const button of all("[data-download]", panel)) {
      button.onclick = withErrorNotice(() => download(this.answer.ticket, button.dataset.download, `${this.stem}-${this.product}`));
    }
  }

  get stem() {
    return this.files.table.name.replace(/\.[^.]*$/, "");
  }

  view(field) {
    return fieldView(field, this.typed[field.id], (typed) => this.type(field.id, typed));
  }

  roleOf() {
    return "table";
  }

  async take(file, role) {
    checkSize(file, start.limits.table);
    const copy = new File([await file.arrayBuffer()], file.name); // as the user may go on editing theirs
    if (role === "table") {
      if (this.files.table) this.forget(file.name);
      $(".empty", this.panel).hidden = $(".answer", this.panel).hidden = $(".jump", this.panel).hidden = true;
    }
    this.files[role] = copy;
    this.changed(0);
  }

  /** What was given with one file says nothing about the next. */
  forget(name) {
    const fields = Object.keys(this.typed).filter((id) => this.typed[id] && !this.lasting.includes(id));
    if (fields.length || Object.keys(this.files).length > 1) notify(`${name} starts afresh: what was given for ${this.files.table.name} is cleared.`);
    this.files = {};
    for (const id of fields) this.type(id, "");
  }

  type(id, text) {
    this.typed[id] = text;
    for (const control of all("[name]", this.panel)) if (control.name === id && control.value !== text) control.value = text;
    this.changed(TYPING_MS);
  }

  changed(delay) {
    countFilled(this.panel);
    for (const zone of all(".drop", this.panel)) {
      const file = this.files[zone.dataset.role];
      $("p", zone).textContent = file?.name ?? zone.dataset.prompt;
      $(".remove", zone)?.toggleAttribute("hidden", !file);
    }
    this.runner.stop();
    clearTimeout(this.#timer);
    if (!this.files.table) return;
    markStale(this.panel, true);
    this.#timer = setTimeout(() => {
      const form = new FormData();
      for (const [name, value] of Object.entries({ ...this.typed, ...this.files })) form.append(name, value);
      this.runner.run(`/${this.kind}`, form, withErrorNotice((event) => this.received(event)), () => this.changed(0));
    }, delay);
  }

  received({ answer, columns, readings, faults = [] }) {
    if (readings) return showReadings(this.panel, readings);
    if (columns) return this.showColumns(columns);
    showFaults(this.panel, (this.#faults = faults));
    if (answer) this.showAnswer((this.answer = answer));
  }

  showAnswer(answer) {
    showSummary(this.panel, answer);
  }

  showColumns(fields) {
    const group = $(".columns", this.panel), focused = group.contains(document.activeElement) && document.activeElement.name;
    const place = (field) => all("[name]", group).findIndex(({ name }) => name === field.id);
    if (group.open) fields.sort((one, other) => place(one) - place(other)); // so that nothing moves under the pointer
    $("div", group).replaceChildren(...fields.map((field) => this.view(field)));
    group.hidden = !fields.length;
    group.open ||= this.#faults.some((fault) => fault.names_columns);
    all("[name]", group).find(({ name }) => name === focused)?.focus();
    countFilled(this.panel);
  }
}

export class LogPanel extends TablePanel {
  product = "fit";
  exampleOptions = { units: "40" };
  lasting = [];

  showAnswer(answer) {
    super.showAnswer(answer);
    Object.assign($(".next", this.panel), { hidden: !answer.study, textContent: "Plan from this log", onclick: () => this.plan(answer) });
  }

  /** The fitted study is kept apart from the one that the user typed. It takes the prices and the target typed there. */
  plan({ study: text, figures }) {
    const typed = Object.entries({ ...saved.studies.fleet.edits, ...saved.studies.fitted?.edits });
    const edits = typed.filter(([id]) => ["costs.spare", "constraints.availability"].includes(id) || (id === "costs.repairer" && this.typed.repairers?.trim()));
    const message = `Filled in from ${this.files.table.name}. ${figures.slice(1).map((figure) => figure.join(": ")).join(". ")}. A log holds no prices and no target, so check those.`;
    replaceStudy("fitted", { name: this.stem, text, edits: Object.fromEntries(edits) }, message);
  }
}

export class PartsPanel extends TablePanel {
  product = "stock";
  exampleOptions = { systems: "60", availability: "95%", fill_rate: "", budget: "" };
  lasting = ["availability", "fill_rate"];
  #list = new PartsTable($("#list"));

  roleOf(file) {
    const roles = { table: "Another parts list", sites: "Its sites", history: "Its history of demand" };
    return this.files.table ? ask("What is in this file?", file.name, roles) : "table";
  }

  showAnswer(answer) {
    super.showAnswer(answer);
    this.#list.show(answer.list);
  }
}
