// Fields, tables and charts. All text goes in as text, never as markup.

const { document, Option, Plotly, ResizeObserver } = globalThis; // the linter knows none of these

export const $ = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

let fieldsMade = 0;

/** A labelled control that shows `typed` if there is any, and calls `onChange` with each new text. */
export function fieldView(field, typed, onChange) {
  const id = `field-${++fieldsMade}`, value = typed ?? field.value;
  let control = element("input", { type: "text", placeholder: field.placeholder ?? "", autocomplete: "off", spellcheck: false });
  if (field.choices.length) {
    const usual = ["", field.placeholder ? `default: ${field.placeholder}` : "default"];
    const choices = [...(field.choices.some(([choice]) => choice === "") ? [] : [usual]), ...field.choices];
    if (!choices.some(([choice]) => choice === value)) choices.push([value, value]);
    control = element("select", {}, ...choices.map(([choice, words]) => new Option(words, choice)));
  }
  Object.assign(control, { id, name: field.id, value, oninput: () => onChange(control.value) });
  control.setAttribute("aria-describedby", `${id}-fault ${id}-help`);
  return element(
    "div", { className: "field" },
    element("label", { htmlFor: id }, field.label),
    control,
    element("p", { className: "fault", id: `${id}-fault`, hidden: true }),
    element("p", { className: "help", id: `${id}-help` }, element("span", { className: "reading" }), field.help),
  );
}

/** Under each field, how it was read. */
export function showReadings(panel, readings) {
  for (const control of all("[name]", panel)) $(".reading", control.parentNode).textContent = readings[control.name] ?? "";
}

/** Beside each folded group, how many of its fields are filled. */
export function countFilled(panel) {
  for (const group of all("details", panel)) {
    const filled = all("[name]", group).filter((control) => control.value.trim()).length;
    $(".count", group).textContent = filled ? `${filled} set` : "";
  }
}

const fullLabel = (control) =>
  [control.closest("details")?.dataset.heading, control.labels[0].textContent].filter(Boolean).join(": ");

/** Shows each fault beside its field, whose group is unfolded. Faults with no field go above the answer. */
export function showFaults(panel, faults) {
  const controls = all("[name]", panel), lines = [];
  for (const control of controls) {
    const remedies = faults.filter((fault) => fault.field === control.name).map((fault) => fault.remedy);
    Object.assign($(".fault", control.parentNode), { textContent: remedies.join("\n"), hidden: !remedies.length });
    control.setAttribute("aria-invalid", remedies.length > 0);
    if (!remedies.length) continue;
    $(".reading", control.parentNode).textContent = "";
    lines.push(`Check “${fullLabel(control)}”. ${remedies[0]}`); // as the field may be out of sight
    for (const group of all("details", panel)) group.open ||= group.contains(control);
  }
  lines.push(...faults.filter((fault) => !controls.some(({ name }) => name === fault.field)).map((fault) => fault.text));
  if (lines.length && !$(".answer", panel).hidden) lines.push("The answer below is from before this change.");
  Object.assign($(".faults", panel), { textContent: lines.join("\n"), hidden: !lines.length });
}

/** An answer that no longer matches the form is dimmed, and cannot be saved or downloaded. */
export function markStale(panel, isStale) {
  $(".answer", panel).classList.toggle("stale", isStale);
  for (const button of all(".answer .top button", panel)) button.disabled = isStale;
}

/** Gives a panel the card that heads its answer. On a phone the answer is below the form, and a bar leads to it. */
export function setUpAnswer(panel) {
  $(".summary", panel).append($("#summary").content.cloneNode(true));
  $(".jump", panel).onclick = () => $(".output", panel).scrollIntoView();
  return panel;
}

export function showSummary(panel, { verdict, headline, feasible = true, figures, lead, risk, warnings, assumptions, details }) {
  const sentence = (text) => text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
  const items = (tag, texts) => texts.map((text) => element(tag, {}, sentence(text)));
  markStale(panel, false);
  $(".answer", panel).hidden = $(".jump", panel).hidden = false;
  $(".verdict", panel).textContent = verdict;
  $(".verdict", panel).classList.toggle("missed", !feasible);
  $(".headline", panel).textContent = headline;
  $(".jump", panel).textContent = `${feasible ? "" : "Not met: "}${headline}`;
  $(".summary dl", panel).replaceChildren(...figures.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value))));
  $(".lead", panel).replaceChildren(...items("p", [...lead, ...risk]));
  $(".warnings", panel).replaceChildren(...items("li", warnings));
  $(".assumptions", panel).replaceChildren(...items("li", assumptions));
  showBlocks($(".details", panel), details);
}

/** `onChoose` is given what a chart's point stands for, when that is clicked. */
export function showBlocks(holder, blocks, onChoose = null) {
  for (const chart of all(".js-plotly-plot", holder)) Plotly.purge(chart);
  holder.replaceChildren();
  for (const block of blocks) {
    if (block.figure) drawChart(holder.appendChild(element("div", { className: "chart", json: block.figure, onChoose })));
    else if (block.rows) holder.append(element("div", { className: "table" }, tableOf(block.headers, block.rows, block.left)));
    else holder.append(element(block.is_heading ? "h3" : "p", {}, block.text));
  }
}

export function tableOf(headers, rows, left) {
  const line = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, column) => element(tag, { className: left[column] ? "left" : "" }, cell)));
  const body = element("tbody");
  for (const row of rows) body.append(line("td", row));
  return element("table", {}, headers.length && element("thead", {}, line("th", headers)), body);
}

// Plotly follows the window's size, but not that of a panel that was hidden when it drew.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) sizes.unobserve(target);
    else if (target.clientWidth && target.layout?.width !== target.clientWidth) {
      Plotly.purge(target); // or the legend keeps the place that it had at the old width
      drawChart(target);
    }
  }
});

function drawChart(holder) {
  const { data, layout } = JSON.parse(holder.json), width = holder.clientWidth || undefined;
  const size = { width, height: Math.min(layout.height, 320), font: { ...layout.font, size: width < 400 ? 10 : 12 } };
  // With no dragging, a finger on a chart still scrolls the page.
  Plotly.react(holder, data, { ...layout, ...size, dragmode: false, hoverdistance: 30 }, { displayModeBar: false });
  if (holder.onChoose) holder.on("plotly_click", ({ points: [point] }) => point.customdata && holder.onChoose(point.customdata));
  sizes.observe(holder);
}

/** One line above the page's content. */
export function notify(text, { isBad = false } = {}) {
  $("#notice").hidden = !text;
  $("#notice").classList.toggle("bad", isBad);
  $("#notice p").textContent = text;
}

/** Resolves to the key of the answer that is chosen, or to "" if none is. */
export function ask(question, about, answers) {
  const dialog = $("#ask"), buttons = Object.entries({ ...answers, "": "Cancel" });
  $("h2", dialog).textContent = question;
  $("p", dialog).textContent = about;
  $(".actions", dialog).replaceChildren(...buttons.map(([key, text]) => element("button", { onclick: () => dialog.close(key) }, text)));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

/** Shows a question anew, even if it is the one being shown. */
export function goTo(name) {
  if (location.hash === `#${name}`) dispatchEvent(new Event("hashchange"));
  else location.hash = name;
}

export function chooseFile(onChosen) {
  const chooser = $("#chooser");
  chooser.value = "";
  chooser.onchange = () => chooser.files.length && onChosen(chooser.files[0]);
  chooser.click();
}
