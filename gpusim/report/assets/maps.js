// Draws a level's plan with a raster, tracks or marks on it.

const MOST_TRACKS = 400;

class MapView extends View {
  constructor(canvas, data, heights, map, values) {
    super(canvas, { ...data, flood: null, smoke: null }, heights);
    Object.assign(this, { map, values });
    this.choose(map.level);
  }

  drawOnFloor() {
    if (!this.values) return;
    const { colours, bottom, top } = this.map.raster;
    const rgb = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
    const band = (value) => Math.min(Math.max(Math.floor(((value - bottom) / (top - bottom)) * rgb.length), 0), rgb.length - 1);
    this.drawRaster(this.map.raster, (k) => {
      const value = this.values[k];
      return Number.isNaN(value) ? [205, 205, 205, 255] : Number.isFinite(value) ? [...rgb[band(value)], 255] : null;
    });
  }

  drawPeople() {
    if (!this.map.tracks) return;
    for (let person = 0; person < this.data.people; person += Math.ceil(this.data.people / MOST_TRACKS)) {
      const path = new Path2D();
      tracks.path(person).forEach((sample, k, all) => {
        if (this.shows(sample)) path[k && this.shows(all[k - 1]) ? "lineTo" : "moveTo"](sample.x, sample.y);
      });
      this.stroke(path, `${this.data.groups[tracks.groups[person]].colour}70`, 0.7);
    }
  }

  drawRuler() {
    super.drawRuler();
    const [{ pen, scale }, [left, top]] = [this, this.toPlan(0, 0)];
    for (const [x, y, text] of this.map.marks) {
      const half = pen.measureText(text).width / 2 + 3;
      const u = Math.min(Math.max((x - left) * scale, half), this.canvas.clientWidth - half);
      const v = Math.max((top - y) * scale, 8);
      pen.fillStyle = text === "×" ? "transparent" : "#ffffffd0";
      pen.fillRect(u - half, v - 8, 2 * half, 16);
      pen.fillStyle = text === "×" ? "#d92d20" : "#1d2733";
      pen.fillText(text, u - half + 3, v + 4);
    }
  }
}

for (const figure of document.querySelectorAll("figure.map")) {
  const map = JSON.parse(figure.querySelector("script").textContent);
  const { raster } = map;
  const values = raster && new Float32Array(await inflate(raster.values));
  const canvas = figure.appendChild(document.createElement("canvas"));
  const view = new MapView(canvas, data, heights, map, values);
  new ResizeObserver(() => view.draw(0, [])).observe(canvas);
  if (raster) {
    const { colours, bottom, top, unit, names } = raster;
    const edge = (k) => Number((bottom + (k * (top - bottom)) / colours.length).toPrecision(2));
    const name = (k) => names?.[k] ?? `${edge(k)}${k === colours.length - 1 ? `+ ${unit}` : ""}`;
    figure.append(keyOf(colours.map((colour, k) => ({ name: name(k), colour }))));
  }
  showOnHover(figure, canvas, (event) => {
    const spot = view.toPlan(event.offsetX, event.offsetY);
    const place = `(${spot.map((value, axis) => (value + data.corner[axis]).toFixed(1)).join(", ")})`;
    if (!raster) return [place];
    const [column, row] = spot.map((value, axis) => Math.floor((value - raster.corner[axis]) / raster.spacing));
    const value = column >= 0 && column < raster.columns ? values[row * raster.columns + column] : undefined;
    return Number.isFinite(value) ? [place, raster.names?.[value] ?? `${value.toFixed(1)} ${raster.unit}`] : [place];
  });
}
