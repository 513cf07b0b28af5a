// Draws the plan and its people on a canvas, in metres from the plan's lower left corner.

function outline(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(ring[0], ring[1]);
    for (let k = 2; k < ring.length; k += 2) path.lineTo(ring[k], ring[k + 1]);
  }
  return path;
}

class View {
  constructor(canvas, data, heights) {
    Object.assign(this, { canvas, data, heights, pen: canvas.getContext("2d") });
    this.choose(0);
    this.fit();
  }

  choose(level) {
    Object.assign(this, { level, plan: this.data.levels[level] });
    for (const kind of ["floor", "stairs", "treads"]) this[kind] = outline(this.plan[kind]);
    for (const kind of ["exits", "doors", "zones", "areas", "lines", "lifts", "places", "found", "stands"]) {
      this[kind] = outline(this.plan[kind].flatMap((shape) => shape.rings));
    }
  }

  get size() {
    return this.data.size;
  }

  shows(sample) {
    return sample.level === this.level && this.data.states[sample.state].name !== "riding";
  }

  place(sample) {
    return sample;
  }

  drag(right, up) {
    this.centre = [this.centre[0] - right, this.centre[1] - up];
  }

  fit() {
    this.zoom = 1;
    this.centre = this.size.map((length) => length / 2);
  }

  // CSS pixels per metre.
  get scale() {
    const [width, height] = this.size;
    return this.zoom * 0.95 * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
  }

  toPlan(left, top) {
    return [
      this.centre[0] + (left - this.canvas.clientWidth / 2) / this.scale,
      this.centre[1] - (top - this.canvas.clientHeight / 2) / this.scale,
    ];
  }

  zoomBy(factor, about = this.centre) {
    const zoom = Math.min(Math.max(this.zoom * factor, 0.5), 1000);
    this.centre = this.centre.map((value, axis) => about[axis] + ((value - about[axis]) * this.zoom) / zoom);
    this.zoom = zoom;
  }

  draw(time, crowd, colourOf, followed, path) {
    const { canvas, pen, scale } = this;
    const ratio = window.devicePixelRatio;
    canvas.style.aspectRatio = this.size[0] / this.size[1];
    canvas.width = Math.round(canvas.clientWidth * ratio);
    canvas.height = Math.round(canvas.clientHeight * ratio);
    this.fill(null, "#9aa5b1");
    const [left, top] = this.toPlan(0, 0);
    pen.setTransform(scale * ratio, 0, 0, -scale * ratio, -left * scale * ratio, top * scale * ratio);
    this.drawPlan(time);
    this.drawPeople(crowd, colourOf);
    if (path) this.stroke(outline([path.flatMap((sample) => [sample.x, sample.y])]), "#1d2733", 2);
    if (followed) {
      const ring = new Path2D();
      ring.arc(followed.x, followed.y, this.radius(followed) + 4 / scale, 0, 2 * Math.PI);
      this.stroke(ring, "#1d2733", 2.5);
    }
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.drawRuler();
  }

  drawPlan(time) {
    this.fill(this.stands, "#b9727a");
    this.fill(this.floor, "white");
    if (this.heights) this.drawGround(time);
    if (this.data.smoke) this.drawRaster(smoke.levels[this.level], smoke.colours(this.level, time));
    this.drawOnFloor?.();
    this.fill(this.stairs, "#c08c4650");
    this.stroke(this.treads, "#c08c46", 0.7);
    this.fill(this.zones, "#f2c94c70");
    this.fill(this.places, "#00a3b420");
    this.stroke(this.places, "#00a3b4", 1);
    this.fill(this.lifts, "#7a5cd630");
    this.stroke(this.lifts, "#7a5cd6", 1);
    this.stroke(this.floor, "#1d2733", this.plan.stands.length ? Math.min(1, 0.05 * this.scale) : 1);
    this.fill(this.exits, this.drawOnFloor || this.data.smoke ? "#1a9e5c28" : "#1a9e5c");
    this.stroke(this.exits, "#1a9e5c", 4);
    this.stroke(this.doors, "#b5651d", 3);
    this.stroke(this.found, "#d6336c", 1);
    this.stroke(this.areas, "#9b51e0", 1);
    this.stroke(this.lines, "#9b51e0", 2);
  }

  fill(path, colour) {
    this.pen.fillStyle = colour;
    if (path) this.pen.fill(path);
    else this.pen.fillRect(0, 0, this.canvas.width, this.canvas.height);
  }

  stroke(path, colour, pixels) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: pixels / this.scale, lineJoin: "round" });
    this.pen.stroke(path);
  }

  radius(sample) {
    const withBed = this.data.states[sample.state].name === "with_bed";
    return Math.max(withBed ? this.data.bedRadius : this.data.types[this.data.typeOf[sample.person]].radius, 1.3 / this.scale);
  }

  drawPeople(crowd, colourOf) {
    const { pen, scale } = this;
    const marked = [];
    for (const sample of crowd) {
      const { name, colour } = this.data.states[sample.state];
      if (["in_bed", "carried", "injured", "drowned", "incapacitated"].includes(name)) {
        marked.push([sample, name, colour]);
        continue;
      }
      const radius = this.radius(sample);
      pen.fillStyle = colourOf(sample);
      if (radius * scale < 2) {
        pen.fillRect(sample.x - radius, sample.y - radius, 2 * radius, 2 * radius);
      } else {
        pen.beginPath();
        pen.arc(sample.x, sample.y, radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    // Beds are boxes and casualties are crosses, whatever the colours stand for.
    for (const [sample, name, colour] of marked) {
      const { x, y } = sample;
      const size = Math.max(this.radius(sample), 3 / scale);
      pen.fillStyle = colour;
      if (name === "in_bed" || name === "carried") pen.fillRect(x - 1.4 * size, y - 0.8 * size, 2.8 * size, 1.6 * size);
      else this.stroke(outline([1, -1].map((up) => [x - size, y - up * size, x + size, y + up * size])), colour, 2);
    }
  }

  // `colourOf` gives a cell's red, green, blue and opacity, or nothing.
  drawRaster({ columns, rows, corner, spacing }, colourOf, smooth = false) {
    const [{ pen }, image] = [this, new ImageData(columns, rows)];
    for (let k = 0; k < columns * rows; k++) image.data.set(colourOf(k) ?? [], 4 * k);
    const layer = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
    layer.getContext("2d").putImageData(image, 0, 0);
    pen.save();
    pen.clip(this.floor);
    pen.imageSmoothingEnabled = smooth;
    pen.drawImage(layer, ...corner, columns * spacing, rows * spacing);
    pen.restore();
  }

  drawGround(time) {
    const { heights } = this;
    const flood = this.data.flood;
    const low = heights.reduce((a, b) => Math.min(a, b));
    const span = heights.reduce((a, b) => Math.max(a, b)) - low || 1;
    const colourOf = (k) => {
      const depth = flood ? flood.level + flood.rise * time - heights[k] : 0;
      const up = (heights[k] - low) / span;
      if (depth <= 0) return [253 - 45 * up, 249 - 60 * up, 238 - 95 * up, 255];
      return depth > flood.lethal_depth ? [110, 165, 235, 255] : [190, 220, 250, 255];
    };
    this.drawRaster(this.plan.relief, colourOf, true);
  }

  drawRuler() {
    const { pen, scale } = this;
    const decade = 10 ** Math.floor(Math.log10(110 / scale));
    const metres = decade * ([5, 2].find((digit) => digit * decade * scale <= 110) ?? 1);
    const bottom = this.canvas.clientHeight - 8;
    pen.fillStyle = "#ffffffd0";
    pen.fillRect(4, bottom - 20, metres * scale + 12, 25);
    Object.assign(pen, { fillStyle: "#1d2733", font: "12px system-ui, sans-serif" });
    pen.fillRect(10, bottom - 2, metres * scale, 2);
    pen.fillText(`${Number(metres.toPrecision(1))} m`, 10, bottom - 6);
  }
}
