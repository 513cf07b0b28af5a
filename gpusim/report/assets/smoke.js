// Unpacks the smoke that gpusim/report/fire_page.py packs.

const NO_DATA = 255;

class Smoke {
  static async from(packed) {
    const smoke = Object.assign(new Smoke(), packed);
    smoke.spots = new Float32Array(await inflate(packed.spots));
    smoke.values = new Uint8Array(await inflate(packed.values));
    smoke.count = smoke.spots.length / 3;
    for (const level of smoke.levels) level.shown = new Int32Array(await inflate(level.shown));
    return smoke;
  }

  // The share of light that a metre of it takes, or null without data.
  thickness(spot, time) {
    const frame = Math.min(Math.floor(time / this.period), this.frames - 2);
    const [before, after] = [frame, frame + 1].map((at) => this.values[at * this.count + spot]);
    return before === NO_DATA ? null : (before + (after - before) * Math.min(time / this.period - frame, 1)) / 254;
  }

  colours(level, time) {
    return (node) => {
      const spot = this.levels[level].shown[node];
      if (spot < 0) return null;
      const share = this.thickness(spot, time);
      return share === null ? [200, 170, 230, 110] : [45, 40, 38, 200 * share];
    };
  }
}

const smoke = data.smoke && (await Smoke.from(data.smoke));
