// Unpacks what gpusim/report/replay.py packs.

const ABSENT = 255;

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

class Tracks {
  constructor(data, buffer) {
    const count = data.frames * data.width;
    this.data = data;
    this.duration = (data.frames - 1) * data.period;
    const axes = data.sheets.length ? 3 : 2; // a building adds z and the level
    const places = Array.from({ length: axes }, (_, at) => new Uint16Array(buffer, 2 * at * count, count));
    const measures = Array.from({ length: axes + 1 }, (_, at) => new Uint8Array(buffer, (2 * axes + at) * count, count));
    [this.xs, this.ys, this.zs] = places;
    [this.states, this.speeds, this.densities, this.levels] = measures;
    for (const steps of places) for (let k = data.width; k < count; k++) steps[k] += steps[k - data.width];
    this.groups = [];
    let stop = 0;
    data.groups.forEach((group, number) => {
      stop += group.people;
      while (this.groups.length * data.every < stop) this.groups.push(number);
    });
  }

  // Null while that person is not in the plan.
  sample(person, time) {
    const { period, width, turns, frames, unit, speedStep, densityStep } = this.data;
    const frame = Math.min(Math.floor(time / period + 1e-6), frames - 1);
    // People who come and go take turns in a column, each from one time until another.
    const until = turns ? turns.until[person] : Infinity;
    if (turns && (frame * period < turns.from[person] || frame * period >= until)) return null;
    const now = frame * width + (turns ? turns.column[person] : person);
    if (this.states[now] === ABSENT) return null;
    const goesOn = frame + 1 < frames && (frame + 1) * period < until && this.states[now + width] !== ABSENT;
    const next = goesOn ? now + width : now;
    const share = time / period - frame;
    return {
      person,
      x: (this.xs[now] + (this.xs[next] - this.xs[now]) * share) * unit,
      y: (this.ys[now] + (this.ys[next] - this.ys[now]) * share) * unit,
      z: this.zs ? (this.zs[now] + (this.zs[next] - this.zs[now]) * share) * unit : 0,
      level: this.levels?.[now] ?? 0,
      group: this.groups[person],
      state: this.states[now],
      speed: this.speeds[now] * speedStep,
      density: this.densities[now] * densityStep,
    };
  }

  crowd(time) {
    return this.groups.map((_, person) => this.sample(person, time)).filter(Boolean);
  }

  path(person) {
    const frames = Array.from({ length: this.data.frames }, (_, frame) => frame * this.data.period);
    return frames.map((time) => this.sample(person, time)).filter(Boolean);
  }

  // The speed that nine in ten samples stay under, as the top of the colour scale.
  briskSpeed() {
    const every = Math.ceil(this.speeds.length / 50000) | 1;
    const some = this.speeds.filter((speed, k) => k % every === 0 && speed > 0).sort();
    return Math.max(1.5, Math.ceil((some[Math.floor(0.9 * some.length)] ?? 0) * this.data.speedStep * 2) / 2);
  }
}

const data = JSON.parse(document.getElementById("data").textContent);
const tracks = data.samples && new Tracks(data, await inflate(data.samples));
const heights = data.levels[0].relief && new Float32Array(await inflate(data.levels[0].relief.heights));
