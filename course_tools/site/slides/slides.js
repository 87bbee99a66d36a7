// Right and Left go through the slides. Down opens the proof or code of one, and Up returns.
const slides = [...document.querySelectorAll(".slide")];
const isAside = (slide) => slide?.matches(".aside") ?? false;
const parts = new Map(); // the number of screens that each slide takes
const partsOf = (slide) => parts.get(slide) ?? 1;
const mainSlides = slides.filter((slide) => !isAside(slide));
const ZOOMS = [1.15, 1, 0.9]; // down to 25 px, which the back row can read
let current = slides[0];
let part = 0;

function fitWidths(slide) {
  const boxes = [...slide.querySelectorAll("div.math, table, pre")];
  boxes.forEach((box) => box.style.removeProperty("zoom"));
  fitFormulas([slide]);
  const shares = boxes.map((box) =>
    (box.matches("table") ? box.parentElement : box).clientWidth / box.scrollWidth);
  boxes.forEach((box, i) => { if (shares[i] < 0.995) box.style.zoom = 0.98 * shares[i]; });
}

// A slide gets the largest type that needs no more screens than the smallest does.
function prepare(slide) {
  if (parts.has(slide)) return;
  const content = slide.querySelector(".content");
  const screens = (zoom) => {
    content.style.zoom = zoom;
    fitWidths(slide);
    return content.getClientRects().length || 1;
  };
  slide.classList.add("measured");
  MathJax.typeset(formulasIn(slide));
  parts.set(slide, slide.matches(".picture") ? 1 : screens(ZOOMS.at(-1)));
  if (!slide.matches(".picture")) ZOOMS.find((zoom) => screens(zoom) === partsOf(slide));
  slide.classList.remove("measured");
}

function show(slide, wanted = 0) {
  if (!slide) return;
  prepare(slide);
  if (current.contains(document.activeElement)) document.activeElement.blur();
  current.classList.remove("shown");
  [current, part] = [slide, Math.min(wanted, partsOf(slide) - 1)];
  slide.classList.add("shown");
  slide.style.setProperty("--part", part);
  const index = slides.indexOf(slide);
  const aside = document.getElementById("aside");
  aside.hidden = !isAside(slide) && !isAside(slides[index + 1]);
  aside.textContent = isAside(slide) ? "↑ Back" : slides[index + 1]?.matches(".code") ? "↓ Code" : "↓ Proof";
  const of = partsOf(slide) > 1 ? `, part ${part + 1} of ${partsOf(slide)}` : "";
  document.getElementById("count").textContent = `${mainSlides.indexOf(owner()) + 1} / ${mainSlides.length}${of}`;
  history.replaceState(null, "", `#${index + 1}.${part + 1}`);
}

function owner() {
  return slides.slice(0, slides.indexOf(current) + 1).findLast((slide) => !isAside(slide));
}

function next() {
  if (part + 1 < partsOf(current)) show(current, part + 1);
  else show(mainSlides[mainSlides.indexOf(owner()) + 1]);
}

function previous() {
  if (part > 0) show(current, part - 1);
  else show(isAside(current) ? owner() : mainSlides[mainSlides.indexOf(current) - 1], Infinity);
}

function down() {
  const following = slides[slides.indexOf(current) + 1];
  if (part + 1 === partsOf(current) && isAside(following)) show(following);
  else next();
}

function followAddress() {
  const name = decodeURIComponent(location.hash.slice(1));
  const [, number, wanted] = name.match(/^(\d+)\.(\d+)$/) ?? [];
  show(number ? slides[number - 1] : document.getElementById(name)?.closest(".slide"), Math.max(wanted - 1, 0) || 0);
}

const KEYS = {
  ArrowRight: next, PageDown: next, " ": next, ArrowLeft: previous, PageUp: previous, ArrowDown: down,
  ArrowUp: () => (isAside(current) ? show(owner()) : previous()),
  Home: () => show(slides[0]),
  End: () => show(mainSlides.at(-1)),
};
addEventListener("keydown", (event) => {
  // A slider keeps its arrows, and a presenter's remote sends Page Up and Page Down.
  const taken = event.target.matches("input") ? /^(Arrow|Home|End)/.test(event.key) : event.target.matches("button") && event.key === " ";
  if (!KEYS[event.key] || taken || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
document.getElementById("next").onclick = next;
document.getElementById("previous").onclick = previous;
document.getElementById("aside").onclick = () => show(isAside(current) ? owner() : slides[slides.indexOf(current) + 1]);

function scale() {
  document.querySelector("main").style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));
}
addEventListener("resize", scale);
scale();
current.classList.add("shown");

MathJax.startup.promise.then(async () => {
  MathJax.typeset([document.getElementById("macros")]);
  followAddress();
  show(current, part);
  addEventListener("hashchange", followAddress);
  addEventListener("beforeprint", () => slides.forEach(prepare));
  for (const slide of slides) {
    await new Promise((done) => setTimeout(done));
    prepare(slide);
  }
  document.documentElement.dataset.typeset = "";
});
