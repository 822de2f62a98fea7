// The page keeps nothing but its address. Each action goes to the server, which answers with the next address and the
// page's parts. Runs are then fetched for that address, and what was shown before is marked as earlier until they come.

import { Chart } from "./chart.js";
import { morph } from "./morph.js";

const $ = id => document.getElementById(id);
const HINT = "Point at a plot for values. Drag to zoom, and double-click to return.";
const SLOW = "A model is compiled when it first runs, and again for each new waveform. That takes 5 to 20 s.";
// After this long a run is given up for a newer one. Until then it may be compiling what the newer one needs too.
const PATIENCE_MS = 25000;

const charts = { run: new Chart($("chart")), sweep: new Chart($("sweep-plot")) };
let view = { address: location.search.slice(1) };
let actions = Promise.resolve();
let waitingActions = 0;
let isOffline = false;
// What there is to say of the last action: a refusal, or a note.
let [refusal, note] = ["", ""];

// Asks until the server answers, so that the page recovers from a sleep, a lost tunnel or a restart.
async function ask(path, options = {}) {
  for (;;) {
    const response = await fetch(path, options).catch(() => null);
    const answer = await response?.json().catch(() => null);
    if (options.signal?.aborted) return null;
    const isRefused = response && response.status >= 400 && response.status < 502;
    isOffline = !answer && !isRefused;
    if (!isOffline) return answer ?? { failure: `The server answered ${response.status} ${response.statusText}.` };
    showStatus();
    await new Promise(resolve => setTimeout(resolve, 1000));
  }
}

// One kind of work: `shown` is the key of what is on screen, and `failed` that of what could not be done.
class Lane {
  constructor(path, show) {
    Object.assign(this, { path, show });
  }

  // `key` stands for what the present address asks of this lane; null for nothing.
  async fetch(key, { interrupts = true } = {}) {
    [this.wanted, this.address] = [key, view.address];
    if (this.busy) {
      // A short run is better left to end, since its worker takes seconds to replace.
      if (this.busy.key !== key && (interrupts || Date.now() - this.busy.since > PATIENCE_MS)) this.busy.stop.abort();
      return;
    }
    while (this.wanted && this.wanted !== this.shown && this.wanted !== this.failed) {
      const busy = (this.busy = { key: this.wanted, size: view.size, since: Date.now(), stop: new AbortController() });
      showStatus();
      try {
        const answer = await ask(`${this.path}?${this.address}`, { signal: busy.stop.signal });
        if (answer?.failure) throw new Error(answer.failure);
        if (answer && busy.key === this.wanted) {
          await this.show(answer);
          [this.shown, this.answer] = [busy.key, answer];
          fetchDetails();
        }
      } catch (error) {
        [this.failed, this.failure] = [busy.key, error.message];
      }
      this.busy = null;
    }
    showStatus();
  }
}

// The steady state takes longer than the run, and follows it.
function fetchDetails() {
  const isDue = run.shown === view.run && run.answer?.has_details && !waitingActions;
  details.fetch(isDue ? view.run : null, { interrupts: view.size !== details.busy?.size });
}

const details = new Lane("details", async answer => {
  $("stability").textContent = answer.stability;
  if (answer.chart) await charts.run.show(answer.chart);
});
const run = new Lane("run", async answer => {
  morph($("metrics"), answer.metrics);
  [$("key").textContent, $("stability").textContent, details.shown] = [answer.key, "", null];
  await charts.run.show(answer.chart);
});
const sweep = new Lane("sweep", drawSweep);

async function drawSweep({ parameter, charts: byMetric }) {
  const chart = byMetric[$("sweep-metric").value] ?? Object.values(byMetric)[0];
  if (!chart) return charts.sweep.clear();
  await charts.sweep.show(chart, value => sweep.shown === view.sweep && act({ action: "set", key: `set.${parameter}`, text: `${value}` }));
}

function setStatus(element, state, html) {
  element.dataset.state = state;
  morph(element, html);
}

function escaped(text) {
  return Object.assign(document.createElement("p"), { textContent: text }).innerHTML;
}

function showStatus() {
  const isEarlier = Boolean(run.shown) && (run.shown !== view.run || (isOffline && waitingActions > 0));
  for (const id of ["picture", "readouts"]) $(id).classList.toggle("earlier", isEarlier);
  const waited = run.busy ? (Date.now() - run.busy.since) / 1000 : 0;
  const running = `<progress aria-label="Running"></progress>Running… ${waited > 2 ? `${waited.toFixed()} s. ${SLOW}` : ""}`;
  const failure = escaped(refusal) || view.error || (view.run && run.failed === view.run ? escaped(run.failure) : "");
  if (isOffline) setStatus($("status"), "offline", "The explorer does not answer. This page goes on once it is running again.");
  else if (failure && !waitingActions) setStatus($("status"), "failed", failure);
  else if (waitingActions || run.shown !== view.run) setStatus($("status"), "running", running);
  else setStatus($("status"), "done", note ? `<p class="remark">${escaped(note)}</p>` : HINT);
  $("save-figure")?.setAttribute("aria-disabled", run.shown !== view.run);
  $("stability").dataset.state = details.busy ? "running" : "done";
  if (details.failed && details.failed === run.shown) $("stability").textContent = details.failure;

  const sweepIsEarlier = Boolean(sweep.shown) && sweep.shown !== view.sweep;
  $("sweep-plot").classList.toggle("earlier", sweepIsEarlier);
  if (sweep.busy) setStatus($("sweep-status"), "running", '<progress aria-label="Sweeping"></progress>Sweeping…');
  else if (sweep.failed && sweep.failed === view.sweep) setStatus($("sweep-status"), "failed", `<p class="error">${escaped(sweep.failure)}</p>`);
  else if (sweepIsEarlier) setStatus($("sweep-status"), "earlier", "This curve is of earlier settings. Press Sweep for the present ones.");
  else setStatus($("sweep-status"), sweep.shown ? "done" : "none", sweep.shown ? escaped(sweep.answer.note) : "");
}

function showView(next, action) {
  const before = view;
  view = next;
  document.title = view.title;
  if (view.model !== before.model) for (const id of ["filter", "sweeping"]) $(id).replaceChildren();
  for (const [id, html] of Object.entries(view.parts)) morph($(id), html);
  filterControls();

  if (view.run !== before.run) run.failed = details.failed = null;
  run.fetch(view.run, { interrupts: view.size !== run.busy?.size });
  fetchDetails();
  // A sweep may be long, so only a step that asks for it starts it. A change of the settings marks it as earlier.
  const asksForSweep = ["sweep", "example", "load"].includes(action);
  if (asksForSweep) sweep.failed = null;
  if (asksForSweep || sweep.wanted !== view.sweep) sweep.fetch(asksForSweep ? view.sweep : null);
  if (!view.has_sweep || view.model !== before.model) {
    sweep.shown = null;
    charts.sweep.clear();
  }
  if (asksForSweep && view.has_sweep) chooseTab($("tab-sweep"));
  if (sweep.shown) drawSweep(sweep.answer);
}

// Actions wait for each other, since each starts from the address that the last one left.
function act(request, { address, message = "" } = {}) {
  waitingActions += 1;
  showStatus();
  actions = actions.then(async () => {
    const body = JSON.stringify({ address: address ?? view.address, ...request });
    const next = await ask("view", { method: "POST", body });
    waitingActions -= 1;
    [refusal, note] = [next.failure ?? "", message || next.note];
    if (!next.failure) {
      if (request.action === "load" && !message) history.replaceState(null, "", `?${next.address}`);
      else if (next.address !== view.address) history.pushState(null, "", `?${next.address}`);
      if (waitingActions && request.action === "set" && next.model === view.model) view = { ...view, address: next.address };
      else showView(next, request.action);
    }
    showStatus();
  }).catch(reportError);
}

function filterControls() {
  if (!$("group")) return;
  const words = $("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const controls = [...$("controls").querySelectorAll(".control")];
  for (const control of controls) {
    const isListed = JSON.parse(control.dataset.groups).includes($("group").value) || control.contains(document.activeElement);
    control.hidden = !(words.length ? words.every(word => control.dataset.words.includes(word)) : isListed);
  }
  $("no-match").hidden = controls.some(control => !control.hidden);
  for (const part of $("circuit").querySelectorAll("[data-part]")) part.classList.toggle("chosen", part.dataset.part === $("group").value);
}

const tabs = [...document.querySelectorAll("[role=tab]")];

function chooseTab(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = tab === chosen;
    tab.tabIndex = tab === chosen ? 0 : -1;
    $(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}

const actOn = control => act({ action: control.dataset.do, key: control.name, text: control.value });

// The saved figure is the one on the screen, so it waits for the present run, and takes the zoom along.
function saveFigure(event, link) {
  if (run.shown !== view.run) event.preventDefault();
  else link.href = `figure.svg?${view.address}&zoom=${encodeURIComponent(JSON.stringify(charts.run.limits()))}`;
}

document.addEventListener("click", event => {
  const { target } = event;
  const button = target.closest("button");
  const part = target.closest("[data-part]");
  if (button?.dataset.do && button.ariaDisabled !== "true") actOn(button);
  else if (button?.dataset.copy) navigator.clipboard.writeText($(button.dataset.copy).textContent);
  else if (target.id === "save-figure") saveFigure(event, target);
  else if (tabs.includes(button)) chooseTab(button);
  else if (button?.id === "open") $("file").click();
  else if (part) {
    [$("group").value, $("search").value] = [part.dataset.part, ""];
    filterControls();
  }
});

document.addEventListener("input", ({ target }) => {
  if (target.type === "range") $(target.id.replace("slider-", "value-")).value = target.value;
  if (target.id === "group") $("search").value = "";
  if (target.id === "group" || target.id === "search") filterControls();
  else if (target.matches("input[data-do]")) target.dataset.typing = "yes";
});

document.addEventListener("change", async ({ target }) => {
  delete target.dataset.typing;
  if (target.dataset.do) actOn(target);
  else if (target.id === "sweep-parameter") {
    for (const end of ["from", "to"]) $(`sweep-${end}`).value = target.selectedOptions[0].dataset[end];
  } else if (target.id === "file" && target.files.length) {
    const [file] = target.files;
    const answer = await ask("open", { method: "POST", body: await file.arrayBuffer() });
    target.value = "";
    if (answer.failure) refusal = `${file.name} was not opened. ${answer.failure}`;
    else act({ action: "load" }, { address: answer.address, message: `This is a fresh run at the settings of ${file.name}.` });
    showStatus();
  }
});

document.addEventListener("focusout", ({ target }) => delete target.dataset?.typing);

document.addEventListener("submit", event => {
  event.preventDefault();
  act({ action: event.target.dataset.do, form: Object.fromEntries(new FormData(event.target)) });
});

document.addEventListener("keydown", ({ target, key }) => {
  const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
  if (step && tabs.includes(target)) {
    const next = tabs.at((tabs.indexOf(target) + step) % tabs.length);
    chooseTab(next);
    next.focus();
  }
});

addEventListener("popstate", () => act({ action: "load" }, { address: location.search.slice(1) }));
setInterval(() => run.busy && showStatus(), 1000);
chooseTab(tabs[0]);
act({ action: "load" });
