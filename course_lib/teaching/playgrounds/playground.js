// The playground's controls. Python runs the methods and draws (scene.py): in a worker on the
// site, and in the kernel in JupyterLab.
const FORM = `
  <div class="controls">
    <label class="wide">Function <input name="formula" maxlength="2001"></label>
    <label>Example <select name="example"><option value="">your own</option></select></label>
  </div>
  <div class="reading"></div>
  <div class="controls">
    <label>Start <input name="start" size="14" maxlength="2000" placeholder="all 1"></label>
    <label>Step rule <select name="step"></select></label>
    <label>Step size <input name="t" size="6" maxlength="200"></label>
  </div>
  <div class="controls methods" role="group" aria-label="Methods"></div>
  <div class="panels"><div class="mistake" role="alert"></div>
    <div class="panel"><div class="ground" aria-hidden="true"></div>
      <div class="paths" role="img" aria-label="The paths of the methods"></div>
      <div class="area"><button type="button" class="ring" hidden
        aria-label="The start. Move it with the arrow keys."></button></div></div>
    <div class="panel norms" role="img" aria-label="The gradient norm at each step"></div>
  </div>
  <div class="controls">
    <button type="button" name="closer">Zoom in</button><button type="button" name="further">Zoom out</button>
    <button type="button" name="fit">Fit</button><button type="button" name="link" hidden>Copy link</button>
    <span class="advice" role="status"></span>
  </div>
  <div class="verdicts" aria-live="polite"></div>
  <details><summary>Table of iterates</summary><select name="table" aria-label="Method"></select>
    <div class="iterates" tabindex="0"><table></table></div></details>`;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const REST = 250; // milliseconds after the last key or tap, after which the runs are finished
const PATIENCE = 30_000; // milliseconds for a kernel, which may have been restarted

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// `ask` takes a state to Python's answer, and `keep` gets each state that the reader settles on.
export function mount(root, { menu, saved, ask, keep, link }) {
  const form = Object.assign(element("form"), { innerHTML: FORM, autocomplete: "off", spellcheck: false });
  form.className = "course-playground-form tex2jax_ignore mathjax_ignore";
  form.setAttribute("autocapitalize", "off");
  const part = (selector) => form.querySelector(selector), controls = form.elements;
  const swatch = (name) => Object.assign(element("span"), {
    innerHTML: `<svg width="26" height="10"><path d="M2 5h22" ${menu.methods[name][1]}/></svg>`,
  });
  const ring = part(".ring"), area = part(".area"), details = part("details");
  for (const name in menu.examples) controls.example.add(new Option(name));
  for (const name in menu.rules) controls.step.add(new Option(menu.rules[name], name));
  for (const [value, [label]] of Object.entries(menu.methods)) {
    const box = Object.assign(element("input"), { type: "checkbox", value });
    part(".methods").append(element("label", box, swatch(value), label));
  }
  const boxes = [...form.querySelectorAll(".methods input")];
  let view, shown, place, waiting, busy, held, touched, timer;

  function fill(state) {
    for (const name of ["formula", "start", "step", "t"]) controls[name].value = state[name];
    controls.step.value ||= "default";
    for (const box of boxes) box.checked = state.methods.includes(box.value);
    view = state.view;
  }

  // One question at a time; of the changes made meanwhile, only the last is asked about.
  async function refresh(dragging = false) {
    clearTimeout(timer);
    waiting = { dragging };
    part(".verdicts").ariaBusy = true;
    if (busy) return;
    form.ariaBusy = busy = true;
    while (waiting) {
      const [formula, start, step, t] = ["formula", "start", "step", "t"].map((name) => controls[name].value);
      const methods = boxes.filter((box) => box.checked).map((box) => box.value);
      const tabled = methods.includes(controls.table.value) ? controls.table.value : methods[0];
      const state = { formula, start, step, t, methods, view, table: details.open && tabled, ...waiting };
      waiting = null;
      controls.t.parentElement.hidden = step !== "constant";
      controls.table.replaceChildren(...methods.map((name) => new Option(menu.methods[name][0], name, false, name === tabled)));
      controls.example.value = Object.keys(menu.examples).find((name) => menu.examples[name].formula === formula) ?? "";
      if (!state.dragging) keep?.(state);
      show(await ask(state).catch((error) => ({ error: error.message })), state);
      part(".verdicts").ariaBusy = Boolean(state.dragging || waiting);
      if (state.dragging && !waiting) timer = setTimeout(() => held || refresh(), REST);
    }
    form.ariaBusy = busy = false;
  }

  // After a mistake the last good picture stays, faded.
  function show(answer, state) {
    const leftOver = state.start && state.start === shown?.typed && state.start === controls.start.value;
    if (leftOver && answer.variables && answer.variables !== shown.variables) {
      controls.start.value = ""; // it belonged to a function of another number of variables
      return refresh();
    }
    part(".reading").textContent = answer.reading ?? "";
    part(".mistake").textContent = answer.error ?? "";
    form.classList.toggle("faded", Boolean(answer.error));
    if (answer.error) return;
    if (answer.ground !== shown?.ground) part(".ground").innerHTML = answer.ground;
    shown = { ...answer, typed: state.start };
    if (!waiting) view = answer.view;
    part(".paths").innerHTML = answer.paths;
    part(".norms").innerHTML = answer.norms;
    ring.hidden = answer.variables > 2;
    if (!waiting) putRing(answer.start);
    part(".advice").textContent = ring.hidden ? "The paths are projected on the plane that fits them best."
      : "Drag the ring, or tap the picture, to move the start.";
    part(".verdicts").replaceChildren(...Object.entries(answer.verdicts).map(([name, words]) =>
      element("div", swatch(name), element("strong", menu.methods[name][0]), ` ${words}`)));
    if (state.dragging) return;
    part("table").replaceChildren(...answer.table.map((row, k) =>
      element("tr", ...row.map((text) => element(k ? "td" : "th", text)))));
  }

  function putRing(fractions) {
    place = fractions.map((fraction) => Math.min(1, Math.max(0, fraction)));
    Object.assign(ring.style, { left: `${100 * place[0]}%`, top: `${100 * place[1]}%` });
  }

  function moveStart(fractions) {
    if (ring.hidden) return;
    const [left, right, bottom, top] = view = shown.view;
    putRing(shown.variables === 1 ? [fractions[0], place[1]] : fractions);
    const unit = 10 ** Math.floor(Math.log10((right - left) / 200));
    const point = [left + place[0] * (right - left), top - place[1] * (top - bottom)];
    const rounded = point.map((value) => Number((Math.round(value / unit) * unit).toPrecision(15)));
    controls.start.value = rounded.slice(0, shown.variables).join(", ");
    refresh(true);
  }

  function follow(event) {
    const box = area.getBoundingClientRect();
    moveStart([(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height]);
  }

  function zoom(factor) {
    const sides = view ?? shown?.view;
    view = sides?.map((side, i) => (side * (1 + factor) + sides[i ^ 1] * (1 - factor)) / 2);
    refresh();
  }

  // A finger drags only the ring, so that the picture does not stop the page from scrolling.
  area.onpointerdown = (event) => {
    touched = event.pointerType === "touch" && event.target !== ring;
    if (event.button || touched) return;
    event.preventDefault();
    area.setPointerCapture(event.pointerId);
    held = true;
    ring.focus({ preventScroll: true });
    follow(event);
  };
  area.onpointermove = (event) => { if (held) follow(event); };
  area.onlostpointercapture = (event) => {
    if (event.target !== area) return; // a finger's capture passes from the ring to the area
    held = false;
    refresh();
  };
  area.onclick = (event) => { if (event.target === area && touched) follow(event); };
  ring.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    moveStart(place.map((fraction, i) => fraction + ARROWS[event.key][i] * (event.shiftKey ? 0.1 : 0.01)));
  };
  controls.closer.onclick = () => zoom(1 / 2);
  controls.further.onclick = () => zoom(2);
  controls.fit.onclick = () => { view = null; refresh(); };
  controls.link.hidden = !link;
  controls.link.onclick = async () => { part(".advice").textContent = await link(view); };
  details.ontoggle = () => refresh();
  // Else the site would take the arrows to turn the page, and JupyterLab Enter for a shortcut.
  form.addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || event.stopPropagation());
  form.onsubmit = (event) => event.preventDefault();
  form.onchange = ({ target }) => {
    if (target === controls.example && target.value) fill(menu.examples[target.value]);
    else if (target === controls.example) return controls.formula.select();
    else if (target === controls.formula || target === controls.start) view = null;
    refresh();
  };

  fill({ ...Object.values(menu.examples)[0], ...saved });
  return refresh().then(() => root.replaceChildren(form));
}

// anywidget's entry point.
function render({ model, el }) {
  const ask = (state) => new Promise((resolve) => {
    const id = Math.random();
    model.on("msg:custom", function hear(reply) {
      if (reply.id !== id) return;
      model.off("msg:custom", hear);
      resolve(reply.shown);
    });
    model.send({ id, state });
    setTimeout(resolve, PATIENCE, { error: "Python has not answered. Wait for any running cell, or run this one again." });
  });
  el.textContent = "Waiting for Python…";
  mount(el, { menu: model.get("menu"), saved: model.get("saved"), ask });
}

export default { render };
