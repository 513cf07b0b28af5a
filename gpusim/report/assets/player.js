// The replay's controls.

const element = (id) => document.getElementById(id);
const canvas = element("view");
const planView = new View(canvas, data, heights);
const buildingView = data.sheets.length ? new BuildingView(canvas, data) : null;
let view = buildingView ?? planView;
const shown = (samples) => samples.filter((sample) => sample && view.shows(sample)).map((sample) => view.place(sample));
const player = { time: 0, playing: false, person: null, path: null, following: false, lastTick: 0 };

// From trouble to ease.
const RAMP = ["#a50f15", "#e03b1f", "#f58a1f", "#e2bb2c", "#6fb98f", "#2f95b5", "#1f5fa8"];
const ramp = (share) => RAMP[Math.round(Math.min(Math.max(share, 0), 1) * (RAMP.length - 1))];
const briskSpeed = tracks.briskSpeed();
const seenStates = new Set(tracks.states);
const scaleLegend = (top, unit, colourOf) =>
  RAMP.map((_, k) => k / (RAMP.length - 1)).map((share) => ({
    name: `${Number((share * top).toFixed(2))}${share === 1 ? `+ ${unit}` : ""}`,
    colour: colourOf(share),
  }));
const colourings = {
  speed: { of: (sample) => ramp(sample.speed / briskSpeed), legend: scaleLegend(briskSpeed, "m/s", ramp) },
  density: { of: (sample) => ramp(1 - sample.density / 6), legend: scaleLegend(6, "/m²", (share) => ramp(1 - share)) },
  group: { of: (sample) => data.groups[sample.group].colour, legend: data.groups },
  type: { of: (sample) => data.types[data.typeOf[sample.person]].colour, legend: data.types },
  state: {
    of: (sample) => data.states[sample.state].colour,
    legend: data.states
      .filter((_, code) => seenStates.has(code))
      .map(({ name, colour }) => ({ name: name.replace("_", " "), colour })),
  },
};

function showLegend() {
  element("legend").replaceChildren(keyOf(colourings[element("colour").value].legend));
}

function describe(sample) {
  if (player.person === null) return "";
  const who = `Person ${player.person * data.every} (${data.groups[tracks.groups[player.person]].name})`;
  if (!sample) return `${who} is not in the plan.`;
  const [x, y] = [sample.x, sample.y].map((value, axis) => (value + data.corner[axis]).toFixed(1));
  const state = data.states[sample.state].name.replace("_", " ");
  return `${who}: ${state} at (${x}, ${y})${buildingView ? ` on or below ${data.levels[sample.level].name}` : ""}, ${sample.speed.toFixed(2)} m/s, ${sample.density.toFixed(1)} /m²`;
}

// A level's number, or "all".
function chooseFloor(choice) {
  element("floor").value = choice;
  view = choice === "all" ? buildingView : planView;
  if (view === planView) view.choose(Number(choice));
}

function show() {
  const followed = player.person === null ? null : tracks.sample(player.person, player.time);
  if (followed && player.following && !view.shows(followed)) chooseFloor(followed.level);
  const [crowd, [marked]] = [shown(tracks.crowd(player.time)), shown([followed])];
  if (marked && player.following && view.zoom > 1) view.centre = [marked.x, marked.y];
  view.draw(player.time, crowd, colourings[element("colour").value].of, marked, player.path && shown(player.path));
  element("scrub").value = player.time;
  element("clock").value = `${player.time.toFixed(1)} s, ${crowd.length.toLocaleString("en")} ${data.every > 1 || (buildingView && view === planView) ? "shown" : "inside"}`;
  element("play").textContent = player.playing ? "Pause" : "Play";
  element("person").textContent = describe(followed);
}

function tick(now) {
  if (!player.playing) return;
  player.time += (Math.max(now - player.lastTick, 0) / 1000) * element("speed").value;
  player.lastTick = now;
  if (player.time >= tracks.duration) Object.assign(player, { time: tracks.duration, playing: false });
  show();
  requestAnimationFrame(tick);
}

function togglePlay() {
  player.playing = !player.playing;
  if (player.time >= tracks.duration) player.time = 0;
  player.lastTick = performance.now();
  requestAnimationFrame(tick);
}

function select([x, y]) {
  let [nearest, least] = [null, 12 / view.scale];
  for (const sample of shown(tracks.crowd(player.time))) {
    const gap = Math.hypot(sample.x - x, sample.y - y) - view.radius(sample);
    if (gap < least) [nearest, least] = [sample.person, gap];
  }
  Object.assign(player, { person: nearest, path: nearest === null ? null : tracks.path(nearest), following: true });
}

function on(target, kind, act) {
  const listener = (event) => {
    act(event);
    show();
  };
  target.addEventListener(kind, listener, { passive: false });
}

let grab = null;
on(canvas, "pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  grab = { spot: view.toPlan(event.offsetX, event.offsetY), left: event.offsetX, top: event.offsetY, moved: false };
});
canvas.addEventListener("pointermove", (event) => {
  if (!grab || (!grab.moved && Math.hypot(event.offsetX - grab.left, event.offsetY - grab.top) < 4)) return;
  view.drag((event.offsetX - grab.left) / view.scale, (grab.top - event.offsetY) / view.scale);
  Object.assign(grab, { left: event.offsetX, top: event.offsetY, moved: true });
  player.following = false;
  show();
});
on(canvas, "pointerup", () => {
  if (grab && !grab.moved) select(grab.spot);
  grab = null;
});
on(canvas, "wheel", (event) => {
  event.preventDefault();
  view.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, view.toPlan(event.offsetX, event.offsetY));
});
on(canvas, "keydown", (event) => {
  const frames = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (frames) player.time = Math.min(Math.max(player.time + frames * data.period, 0), tracks.duration);
  if (event.key === " ") togglePlay();
  if (frames || event.key === " ") event.preventDefault();
});
on(element("play"), "click", togglePlay);
on(element("scrub"), "input", (event) => (player.time = Number(event.target.value)));
on(element("colour"), "change", showLegend);
if (buildingView) {
  on(element("floor"), "change", (event) => {
    player.following = false;
    chooseFloor(event.target.value);
  });
}
on(element("zoom-in"), "click", () => view.zoomBy(1.6));
on(element("zoom-out"), "click", () => view.zoomBy(1 / 1.6));
on(element("fit"), "click", () => view.fit());
on(window, "resize", () => {});
for (const button of document.querySelectorAll("button[data-time]")) {
  on(button, "click", () => {
    const { x, y, time, floor } = button.dataset;
    if (buildingView) chooseFloor(data.levels.findIndex((level) => level.name === floor));
    Object.assign(player, { time: Number(time), playing: false, following: false });
    view.centre = [x - data.corner[0], y - data.corner[1]];
    view.zoom = Math.max(1, Math.max(...data.size) / 25);
    element("replay").scrollIntoView();
  });
}

element("scrub").max = tracks.duration;
element("speed").value = [1, 2, 5, 10, 30].find((speed) => tracks.duration / speed <= 45) ?? 100;
if (data.states.some(({ name }, code) => ["panicking", "staff"].includes(name) && seenStates.has(code))) {
  element("colour").value = "state";
}
showLegend();
show();
