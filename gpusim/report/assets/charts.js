// Draws what gpusim/report/charts.py gives, and shows values under the pointer.

const [WIDE, TALL, LEFT, BOTTOM, EDGE] = [560, 300, 54, 42, 10];
const brief = (value) => Number(value.toPrecision(4)).toLocaleString("en");

function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

function keyOf(entries) {
  const key = Object.assign(document.createElement("div"), { className: "key" });
  for (const { name, colour } of entries) {
    const [entry, dot] = ["span", "i"].map((tag) => document.createElement(tag));
    dot.style.background = colour;
    entry.append(dot, name);
    key.append(entry);
  }
  return key;
}

// `linesAt` gives the text for a pointer event, or nothing.
function showOnHover(figure, target, linesAt) {
  const tip = figure.appendChild(Object.assign(document.createElement("div"), { className: "tip", hidden: true }));
  target.addEventListener("pointerleave", () => (tip.hidden = true));
  target.addEventListener("pointermove", (event) => {
    const [lines, box] = [linesAt(event), figure.getBoundingClientRect()];
    Object.assign(tip, { hidden: !lines, textContent: lines?.join("\n") ?? "" });
    const left = event.clientX - box.left;
    tip.style.left = `${Math.max(left < box.width / 2 ? left + 14 : left - 14 - tip.offsetWidth, 0)}px`;
    tip.style.top = `${event.clientY - box.top + 14}px`;
  });
}

// A scale from values to pixels, with round ticks.
function axis(values, from, to) {
  const known = values.filter((value) => value !== null);
  const low = known.reduce((a, b) => Math.min(a, b), Infinity);
  const span = 1.04 * (known.reduce((a, b) => Math.max(a, b), low) - low) || 1;
  const decade = 10 ** Math.floor(Math.log10(span / 8));
  const step = decade * [1, 2, 5, 10].find((digit) => span / (digit * decade) <= 8);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= low + span; k++) ticks.push(k * step);
  return Object.assign((value) => from + ((value - low) / span) * (to - from), { ticks });
}

function drawChart(figure, chart) {
  const bars = chart.series.find((one) => one.look === "bars");
  const width = bars ? bars.x[1] - bars.x[0] : 0;
  const reach = bars ? [bars.x[0] - width, bars.x.at(-1) + width] : [0, chart.limit];
  const x = axis([...reach, ...chart.series.flatMap((one) => one.x)], LEFT, WIDE - EDGE);
  const y = axis([0, ...chart.series.flatMap((one) => [one.y, one.band ?? []].flat(2))], TALL - BOTTOM, EDGE);
  const svg = shape("svg", { viewBox: `0 0 ${WIDE} ${TALL}`, role: "img", "aria-label": chart.y_label });
  const upright = (at, look) => shape("path", { d: `M${at} ${EDGE}V${TALL - BOTTOM}`, ...look });
  const label = (left, top, text, look) => shape("text", { x: left, y: top, "text-anchor": "middle", ...look }, text);
  for (const tick of x.ticks) svg.append(upright(x(tick), { class: "rule" }), label(x(tick), TALL - BOTTOM + 16, brief(tick)));
  for (const tick of y.ticks) {
    svg.append(shape("path", { d: `M${LEFT} ${y(tick)}H${WIDE - EDGE}`, class: "rule" }));
    svg.append(label(LEFT - 6, y(tick) + 4, brief(tick), { "text-anchor": "end" }));
  }
  svg.append(label((LEFT + WIDE) / 2, TALL - 6, chart.x_label));
  svg.append(label((BOTTOM - TALL) / 2, 11, chart.y_label, { transform: "rotate(-90)" }));

  const isKnown = (one, k) => (one.x[k] ?? null) !== null && one.y[k] !== null;
  for (const one of chart.series) {
    const [known, { colour }] = [[...one.x.keys()].filter((k) => isKnown(one, k)), one];
    const at = (values, k) => `${x(one.x[k]).toFixed(1)},${y(values[k]).toFixed(1)}`;
    if (one.band) {
      const points = [...known.map((k) => at(one.band[0], k)), ...known.map((k) => at(one.band[1], k)).reverse()];
      svg.append(shape("polygon", { points: points.join(" "), fill: colour, opacity: 0.2 }));
    }
    if (one === bars) {
      const d = known.map((k) => `M${at(one.y, k)}V${y(0)}`).join("");
      svg.append(shape("path", { d, stroke: colour, "stroke-width": x(width) - x(0) - 1 }));
      continue;
    }
    const d = known.map((k) => (isKnown(one, k - 1) ? "L" : "M") + at(one.y, k)).join("");
    svg.append(shape("path", { d, stroke: colour, class: `line ${one.look}` }));
    if (one.look === "dots") for (const k of known) svg.append(shape("circle", { cx: x(one.x[k]), cy: y(one.y[k]), r: 2.5, fill: colour }));
  }
  if (chart.limit) svg.append(upright(x(chart.limit), { stroke: "#1d2733", class: "line dashed" }), label(x(chart.limit) - 18, EDGE + 12, "limit"));
  figure.append(svg, keyOf(chart.series.slice(0, 16)));

  showOnHover(figure, svg, (event) => {
    const spot = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const found = chart.series.flatMap((one) => {
      const away = (k) => Math.abs(one.look === "dots" ? y(one.y[k]) - spot.y : x(one.x[k]) - spot.x);
      const known = [...one.x.keys()].filter((k) => isKnown(one, k));
      return known.length ? [[one, known.reduce((best, k) => (away(k) < away(best) ? k : best))]] : [];
    });
    if (!found.length) return null;
    const [[first, at]] = found;
    const [along, value] = first.look === "dots" ? ["y", "x"] : ["x", "y"];
    const values = found.slice(0, 16).map(([one, k]) => {
      const band = one.band && one.band[0][k] !== one.band[1][k] ? ` (${one.band.map((side) => brief(side[k])).join(" to ")})` : "";
      return `${one.name}: ${brief(one[value][k])}${band}`;
    });
    return [`${chart[`${along}_label`]}: ${brief(first[along][at])}`, ...values];
  });
}

for (const figure of document.querySelectorAll("figure.chart")) {
  drawChart(figure, JSON.parse(figure.querySelector("script").textContent));
}
