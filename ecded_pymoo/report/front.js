// A front to choose from: a click or a cap selects a point, whose totals and dispatch then show.

const SIGNS = ["●", "■", "◆", "▲", "▼", "✚", "⬢"]; // for the legend, as MARKERS are for the plot

// Returns the series of the methods. Each has the places of its `own` points among all.
function addFronts(chart, spec) {
  const { points } = spec;
  const marks = ([x, y], look) => chart.glyph("scatter", { x, y }, look);
  const shade = spec.unreachable && chart.glyph("patch", { x: spec.unreachable[0], y: spec.unreachable[1] }, { fill_color: "#eeeeee", line_color: "#999999" });
  const fronts = spec.methods.map((name, index) => {
    const own = [...points.method.keys()].filter((point) => points.method[point] === index);
    return { name, index, own, xy: [points.x, points.y].map((values) => own.map((point) => values[point])) };
  });
  // The first method is drawn last, on top, but a front of few points must not be buried.
  const isSparse = (each) => each.own.length < 30;
  for (const each of [...fronts].reverse().sort((a, b) => isSparse(a) - isSparse(b))) {
    each.glyph = marks(each.xy, { color: lineColour(each.index), marker: MARKERS[each.index % MARKERS.length], size: isSparse(each) ? 13 : 4 });
  }
  const methods = fronts.map(({ name, index, own, xy, glyph }) =>
    chart.add(name, { color: lineColour(index) }, [glyph], { own, points: xy, sign: SIGNS[index % SIGNS.length] }));
  chart.add("Best for some weight", {}, [marks(spec.supported, { size: 8, fill_color: null, line_color: "black", line_alpha: 0.6 })], { sign: "○" });
  const star = marks([[points.x[spec.first]], [points.y[spec.first]]], { marker: "star", size: 17, fill_color: "#F0E442", line_color: "black" });
  chart.add("Best compromise", { color: "#b8a900" }, [star], { sign: "★" });
  spec.published.forEach(({ name, points }, index) =>
    chart.add(name, {}, [marks(points, { marker: index ? "cross" : "x", size: 11, line_color: "black", line_width: 1.5 })], { points, sign: index ? "+" : "×" }));
  if (shade) chart.add("Proved out of reach", { background: "#dddddd" }, [shade]);
  return methods;
}

// A slider and a box for one number. Returns a function that sets both.
function capControl(place, label, values, onInput) {
  const [min, max] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const row = element(place, "div", { className: "cap" });
  element(row, "span", { textContent: label });
  const steps = 1000;
  const slider = element(row, "input", { type: "range", min: 0, max: steps, ariaLabel: `${label}, slider` });
  const box = element(row, "input", { type: "number", step: "any", ariaLabel: label });
  const upward = (value) => Number((value + Math.abs(value) * 5e-8).toPrecision(8));
  const slide = (cap) => (slider.value = (steps * (cap - min)) / (max - min || 1));
  slider.oninput = () => onInput(Number((box.value = upward(min + ((max - min) * slider.value) / steps))));
  box.oninput = () => {
    if (box.value === "") return;
    slide(box.valueAsNumber);
    onInput(box.valueAsNumber);
  };
  return (value) => slide((box.value = upward(value)));
}

function describePoint(spec, point) {
  if (point === undefined) return [["Point", "none is within this cap"]];
  const { number, method, cost, x, y, marginal } = spec.points;
  const slope = marginal[point] === null ? "not known" : `about ${amount(Number(marginal[point].toPrecision(3)))} ${spec.marginal_unit}`;
  return [
    ["Point", `${number[point]} of ${spec.methods[method[point]]}`],
    [spec.cost_label, amount(cost[point])],
    ...(spec.x_label === spec.cost_label ? [] : [[spec.x_label, amount(x[point])]]),
    [spec.y_label, amount(y[point])],
    ["Marginal cost of emission", slope],
  ];
}

async function front(place, spec) {
  const { points } = spec;
  const chart = new Chart(place, { xLabel: spec.x_label, yLabel: spec.y_label, height: 400 });
  const methods = addFronts(chart, spec);
  const ring = chart.glyph("scatter", { x: [], y: [] }, { size: 23, fill_color: null, line_color: "#c00000", line_width: 2.5 });
  element(place, "p", { className: "note", textContent: "Click a point, or move a cap. A cap takes the best point of the methods that are switched on." });
  const caps = [
    { label: spec.y_label, capped: points.y, minimised: points.cost },
    { label: spec.cost_label, capped: points.cost, minimised: points.y },
  ];
  for (const cap of caps) cap.set = capControl(place, `${cap.label} at most`, cap.capped, (most) => select(bestWithin(cap, most), cap));
  const totals = element(place, "dl", { className: "totals", ariaLive: "polite" });
  const button = downloadButton(place);
  const missing = element(place, "p", { className: "note" });
  const stack = element(place, "div");

  function bestWithin({ capped, minimised }, most) {
    const within = methods.flatMap(({ isOn, own }) => (isOn ? own : [])).filter((point) => capped[point] <= most);
    return within.reduce((best, point) => (minimised[point] < minimised[best] ? point : best), within[0]);
  }

  function select(point, moved) {
    const isFound = point !== undefined;
    const rows = isFound && rowsOf(point);
    totals.replaceChildren();
    for (const [term, text] of describePoint(spec, point)) {
      const pair = element(totals, "div");
      element(pair, "dt", { textContent: term });
      element(pair, "dd", { textContent: text });
    }
    for (const cap of caps) if (isFound && cap !== moved) cap.set(cap.capped[point]);
    ring.data_source.data = isFound ? { x: [points.x[point]], y: [points.y[point]] } : { x: [], y: [] };
    button.disabled = !rows;
    button.onclick = () => download(spec, rows, `schedule-point-${points.number[point]}.csv`);
    const command = `ecded pick RUN --method "${spec.methods[points.method[point]]}" --point ${points.number[point]} --out schedule.csv`;
    missing.textContent = isFound && !rows ? `This page has room for ${spec.held.length} of the schedules. For this one, run: ${command}` : "";
    stack.style.visibility = rows ? "visible" : "hidden";
    if (rows) showRows(rows);
  }

  const rowsOf = await unpackSchedules(spec);
  const showRows = spec.held.length ? await drawDispatch(stack, spec, rowsOf(spec.first)) : null;
  select(spec.first);
  chart.plot.on_event("tap", (pointer) => {
    const { series, at } = chart.nearest(pointer, methods);
    if (series) select(series.own[at]);
  });
  await chart.showPoints(({ series, at, x, y }) => [
    series.own ? `${series.name}, point ${points.number[series.own[at]]}` : series.name,
    `${spec.x_label}: ${amount(x)}`,
    `${spec.y_label}: ${amount(y)}`,
  ]);
}
