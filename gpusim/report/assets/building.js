// Draws a whole building as a glass model that turns, in metres on the screen.

const TILT = 0.3; // radians from the horizontal

class BuildingView extends View {
  constructor(canvas, data) {
    super(canvas, data, null);
    this.turn = 0.5;
  }

  // What fits however it is turned.
  get size() {
    const across = Math.hypot(...this.data.size);
    return [across, across * Math.sin(TILT) + this.data.height * Math.cos(TILT)];
  }

  // The same sample where the screen shows it.
  place(sample) {
    const [x, y] = [sample.x - this.data.size[0] / 2, sample.y - this.data.size[1] / 2];
    const [cosine, sine, [across, tall]] = [Math.cos(this.turn), Math.sin(this.turn), this.size];
    const up = (x * sine + y * cosine) * Math.sin(TILT) + (sample.z - this.data.height / 2) * Math.cos(TILT);
    return { ...sample, x: across / 2 + x * cosine - y * sine, y: tall / 2 + up };
  }

  shows() {
    return true;
  }

  // Dragging sideways turns it, and up or down moves along it.
  drag(right, up) {
    this.turn += (right * this.scale) / 150;
    this.centre = [this.centre[0], this.centre[1] - up];
  }

  // From rings of x, y and z.
  outline(rings) {
    return outline(
      rings.map((ring) => {
        const corners = [];
        for (let k = 0; k < ring.length; k += 3) {
          const { x, y } = this.place({ x: ring[k], y: ring[k + 1], z: ring[k + 2] });
          corners.push(x, y);
        }
        return corners;
      }),
    );
  }

  drawPlan(time) {
    for (const { kind, rings } of this.data.sheets) {
      const path = this.outline(rings);
      this.fill(path, { floor: "#ffffff80", exit: "#1a9e5c", lift: "#7a5cd650", stand: "#b9727a90" }[kind] ?? "#d6a860a0");
      if (kind !== "stand") this.stroke(path, kind === "exit" ? "#1a9e5c" : "#1d273380", kind === "exit" ? 4 : 0.7);
    }
    const every = smoke ? Math.ceil(smoke.count / 4000) | 1 : 0;
    for (let spot = 0; smoke && spot < smoke.count; spot += every) {
      const [[x, y, z], size] = [smoke.spots.subarray(3 * spot, 3 * spot + 3), smoke.size * Math.sqrt(every)];
      const puff = this.place({ x, y, z: z + 1.5 });
      this.pen.fillStyle = `rgba(45, 40, 38, ${0.25 * (smoke.thickness(spot, time) ?? 0)})`;
      this.pen.fillRect(puff.x - size / 2, puff.y - size / 2, size, size);
    }
    for (const { x, y, stops } of this.data.cars) {
      const at = stops.findLastIndex(([when]) => when <= time);
      const [[start, from], [stop, to]] = [stops[at], stops[at + 1] ?? [Infinity, 0]];
      const share = (time - start) / (stop - start);
      const foot = this.place({ x, y, z: from + (to - from) * share * share * (3 - 2 * share) });
      const car = new Path2D();
      car.rect(foot.x - 0.9, foot.y - 0.2, 1.8, 2.3);
      this.fill(car, "#7a5cd640");
      this.stroke(car, "#7a5cd6", 1.5);
    }
  }
}
