// Draws the page's figures with Plotly, from the data that report/live.py describes.
// Users' text reaches the page only through textContent, and Plotly only through plain().
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];
const DASHES = ["solid", "dash", "dashdot", "dot", "longdash"];
const MOST_BARS = 60; // over more periods, a stack is drawn as areas
const LINE = 30; // letters in a line of a legend
const VISIBLE = 1e-3; // MW
const MOST_STACKED_CELLS = 3000;
const REDRAWS = new Map(); // for each plot, how to draw it again at a new width
const CONFIG = {
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
};

// Helpers

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Text for Plotly, which would read tags and templates in it. A long one folds onto three lines.
function plain(text, width = LINE) {
  const lines = text.match(new RegExp(`.{1,${width}}$|.{${width >> 1},${width - 1}}[ ,/:]|.{1,${width}}`, "gsu")) ?? [""];
  if (lines.length > 3) lines.splice(1, lines.length - 2, "…");
  return lines.map((line) => line.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`)).join("<br>");
}

function amount(value) {
  const toCents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return value.toLocaleString("en", Math.abs(value) >= 1000 ? toCents : { maximumSignificantDigits: 6 });
}

function unzipped(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip")));
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const counting = (values) => values.map((_, at) => at + 1);
const lineColour = (index) => DATA.colours[index % (DATA.colours.length - 1)]; // all but yellow

function axis(label, more = {}) {
  const title = { text: plain(label, 40), standoff: 8 };
  return { title, automargin: true, gridcolor: "#e4e4e4", exponentformat: "none", separatethousands: true, hoverformat: ",.8~r", ...more };
}

// The legend stands beside a wide plot, and above a narrow one.
function draw(plot, traces, layout) {
  REDRAWS.set(plot, () => draw(plot, plot.data, layout));
  const narrow = plot.clientWidth < 720;
  const lines = traces.filter((trace) => trace.showlegend !== false).flatMap((trace) => trace.name.split("<br>"));
  const widest = 50 + 7 * Math.min(LINE, Math.max(0, ...lines.map((line) => line.length)));
  const rows = Math.ceil(lines.length / Math.max(1, Math.floor((plot.clientWidth - 110) / widest)));
  const beside = Math.min(800, Math.max(layout.height ?? 400, 80 + 20 * lines.length));
  const height = narrow ? (layout.height ?? 380) + Math.min(500, 20 * rows) : beside;
  const legend = narrow ? { orientation: "h", x: 0, y: 1.08, yanchor: "bottom", maxheight: 0.6 } : {};
  plot.style.height = `${height}px`;
  return Plotly.react(plot, traces, {
    showlegend: true,
    margin: { t: 30, r: 20, b: 50, l: 60 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1a1a1a" },
    hoverlabel: { namelength: -1 },
    uirevision: "kept", // a new point keeps the zoom, and what the legend has switched off
    ...layout,
    width: plot.clientWidth,
    height,
    legend: { tracegroupgap: 0, ...legend, ...layout.legend },
  }, CONFIG);
}

// Figures over the periods

// What a band gives is stacked up from zero, and what it takes is stacked down.
function bandTraces({ name, index, values, taken = values }, look = {}) {
  const colour = DATA.colours[index % DATA.colours.length];
  const pattern = look.pattern ?? { shape: index < DATA.colours.length ? "" : "/", bgcolor: colour, fgcolor: "white", solidity: 0.2 };
  const sides = { given: values.map((value) => Math.max(value, 0)), taken: taken.map((value) => Math.min(value, 0)) };
  if (sides.taken.every((value) => value > -VISIBLE)) delete sides.taken;
  return Object.entries(sides).map(([side, y]) => ({
    name: plain(name), x: counting(y), y, legendgroup: `band ${index}`, showlegend: side === "given", uid: `${side}${index}`,
    ...(y.length <= MOST_BARS
      ? { type: "bar", marker: { color: look.colour ?? colour, pattern } }
      : { stackgroup: side, mode: "lines", line: { width: 0, shape: "hvh", color: colour }, fillcolor: look.colour ?? colour, fillpattern: pattern }),
  }));
}

function lineTrace({ name, index, values }, sloped, look = {}) {
  const line = { color: lineColour(index), dash: DASHES[index % DASHES.length], shape: sloped ? "linear" : "hvh", width: 1.6, ...look };
  // The line runs on to the outer edges of the first period and the last.
  const x = [0.5, ...counting(values), values.length + 0.5];
  const y = [values[0], ...values, values.at(-1)];
  const hoverinfo = x.map((place) => (Number.isInteger(place) ? "y+name" : "skip"));
  return { name: plain(name), x, y, hoverinfo, mode: "lines", line, uid: `line${index}` };
}

function drawPeriods(plot, traces, periodLabel, label) {
  const periods = Math.floor(traces[0].x.at(-1));
  const isLong = periods > MOST_BARS;
  const slider = { rangeslider: { visible: isLong, thickness: 0.07 } };
  return draw(plot, traces, {
    height: isLong ? 460 : 400,
    barmode: "relative",
    bargap: 0.04,
    hovermode: "x unified",
    legend: { traceorder: traces.some((trace) => trace.legendgroup) ? "reversed" : "normal" },
    xaxis: axis(periodLabel, { showgrid: false, zeroline: false, ...slider, ...(periods < 12 && { dtick: 1 }) }),
    yaxis: axis(label, { fixedrange: true, hoverformat: ",.6~r" }),
  });
}

async function periods(place, spec) {
  for (const { label, bands = [], lines = [], sloped } of spec.panels) {
    const traces = [...bands.flatMap((band) => bandTraces(band)), ...lines.map((line) => lineTrace(line, sloped))];
    if (traces.length) await drawPeriods(element(place, "div"), traces, spec.period_label, label);
  }
}

// Schedules

// Returns a function that gives a point's rows, or null if the page had no room for them.
async function unpackSchedules(spec) {
  const values = new Float64Array(await unzipped(spec.schedules).arrayBuffer());
  const width = values.length / spec.held.length / spec.demand.length;
  return (point) => {
    const first = spec.held.indexOf(point) * spec.demand.length;
    return first < 0 ? null : spec.demand.map((_, period) => values.subarray((first + period) * width, (first + period + 1) * width));
  };
}

function drawDispatch(plot, spec, rows) {
  const total = (columns, side) => rows.map((row) => sum(columns.map((column) => side(row[column], 0))));
  const traces = spec.bands.flatMap(({ name, columns }, index) =>
    bandTraces({ name, index, values: total(columns, Math.max), taken: total(columns, Math.min) }));
  const unused = total(spec.curtailable, Math.max).map((used, period) => Math.max(spec.available[period] - used, 0));
  if (unused.some((value) => value > VISIBLE)) {
    const look = { colour: "white", pattern: { shape: "x", bgcolor: "white", fgcolor: "#777777", size: 5 } };
    traces.push(...bandTraces({ name: "Curtailed", index: spec.bands.length, values: unused }, look));
  }
  traces.push(lineTrace({ name: "Demand", index: 0, values: spec.demand }, false, { color: "black" }));
  return drawPeriods(plot, traces, spec.period_label, "Output (MW)");
}

function download(spec, rows, name) {
  const lines = rows.map((row, period) => `${period + 1},${row.join(",")}\n`);
  const href = URL.createObjectURL(new Blob([spec.header, ...lines], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const downloadButton = (place) => element(place, "button", { type: "button", textContent: "Download this schedule (CSV)" });

async function dispatch(place, spec) {
  const rows = (await unpackSchedules(spec))(0);
  if (!rows) return false;
  await drawDispatch(element(place, "div"), spec, rows);
  downloadButton(place).onclick = () => download(spec, rows, "schedule.csv");
}

// The front

function frontTraces(spec) {
  const { points } = spec;
  const mark = (name, [x, y], marker, more) => ({ name: plain(name), x, y, mode: "markers", marker, hoverinfo: "skip", ...more });
  const totals = `${plain(spec.x_label)}: %{x}<br>${plain(spec.y_label)}: %{y}`;
  const methods = spec.methods.map((name, index) => {
    const own = [...points.method.keys()].filter((point) => points.method[point] === index);
    const marker = { color: lineColour(index), symbol: SYMBOLS[index % SYMBOLS.length], size: own.length < 30 ? 10 : 5 };
    return mark(name, [own.map((point) => points.x[point]), own.map((point) => points.y[point])], marker, {
      uid: `method${index}`,
      legendrank: index,
      customdata: own,
      text: own.map((point) => `${points.number[point]}`),
      hoverinfo: "all",
      hovertemplate: `${plain(name)}, point %{text}<br>${totals}<extra></extra>`,
    });
  });
  const traces = [
    ...methods.reverse(), // the first is drawn last, on top
    mark("Best for some weight", spec.supported, { symbol: "circle-open", size: 9, color: "black", opacity: 0.6 }),
    mark("Best compromise", [[points.x[spec.first]], [points.y[spec.first]]], { symbol: "star", size: 17, color: "#F0E442", line: { width: 1 } }),
    ...spec.published.map(({ name, points }, index) =>
      mark(name, points, { symbol: index ? "cross-thin-open" : "x-thin-open", size: 9, color: "black" }, { hoverinfo: "x+y+name" })),
  ];
  if (spec.unreachable) {
    traces.push(mark("Proved out of reach", spec.unreachable, {}, { mode: "lines", fill: "toself", fillcolor: "rgba(0,0,0,0.08)", line: { width: 0.6, color: "#999999" } }));
  }
  return traces;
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

async function front(place, spec) {
  const { points } = spec;
  const plot = element(place, "div", { className: "front" });
  element(place, "p", { className: "note", textContent: "Click a point, or move a cap. A cap takes the best point of the methods that the legend shows." });
  const controls = element(place, "div");
  const totals = element(place, "dl", { className: "totals", ariaLive: "polite" });
  const button = downloadButton(place);
  const missing = element(place, "p", { className: "note" });
  const stack = element(place, "div");
  const layout = { height: 440, hovermode: "closest", xaxis: axis(spec.x_label), yaxis: axis(spec.y_label) };
  const rowsOf = await unpackSchedules(spec);
  const caps = [
    { label: spec.y_label, capped: points.y, minimised: points.cost },
    { label: spec.cost_label, capped: points.cost, minimised: points.y },
  ];
  for (const cap of caps) cap.set = capControl(controls, `${cap.label} at most`, cap.capped, (most) => show(bestWithin(cap, most), cap));

  function bestWithin({ capped, minimised }, most) {
    const hidden = plot.data.filter((trace) => trace.visible === "legendonly").map((trace) => trace.uid);
    const isShown = (point) => !hidden.includes(`method${points.method[point]}`);
    const within = [...capped.keys()].filter((point) => capped[point] <= most && isShown(point));
    return within.reduce((best, point) => (minimised[point] < minimised[best] ? point : best), within[0]);
  }

  function describe(point) {
    if (point === undefined) return [["Point", "none is within this cap"]];
    const marginal = points.marginal[point];
    const slope = marginal === null ? "no cleaner point is known" : `about ${amount(Number(marginal.toPrecision(3)))} ${spec.marginal_unit}`;
    return [
      ["Point", `${points.number[point]} of ${spec.methods[points.method[point]]}`],
      [spec.cost_label, amount(points.cost[point])],
      ...(spec.x_label === spec.cost_label ? [] : [[spec.x_label, amount(points.x[point])]]),
      [spec.y_label, amount(points.y[point])],
      ["Marginal cost of emission", slope],
    ];
  }

  async function show(point, moved) {
    const isFound = point !== undefined;
    const rows = isFound && rowsOf(point);
    totals.replaceChildren();
    for (const [term, text] of describe(point)) {
      const pair = element(totals, "div");
      element(pair, "dt", { textContent: term });
      element(pair, "dd", { textContent: text });
    }
    for (const cap of caps) if (isFound && cap !== moved) cap.set(cap.capped[point]);
    const ring = { type: "circle", xsizemode: "pixel", ysizemode: "pixel", x0: -11, x1: 11, y0: -11, y1: 11, line: { color: "#c00000", width: 2.5 } };
    layout.shapes = isFound ? [{ ...ring, xanchor: points.x[point], yanchor: points.y[point] }] : [];
    if (plot.data) Plotly.relayout(plot, { shapes: layout.shapes });
    button.disabled = !rows;
    button.onclick = () => download(spec, rows, `schedule-point-${points.number[point]}.csv`);
    missing.textContent = isFound && !rows ? `This page has room for ${spec.held.length} of the schedules. For this one, run: ecded pick RUN --method ${spec.methods[points.method[point]]} --point ${points.number[point]} --out schedule.csv` : "";
    stack.style.visibility = rows ? "visible" : "hidden";
    if (rows) await drawDispatch(stack, spec, rows);
  }

  await show(spec.first);
  await draw(plot, frontTraces(spec), layout);
  plot.on("plotly_click", ({ points: [clicked] }) => clicked.customdata === undefined || show(clicked.customdata));
}

// Figures of the searches

async function convergence(place, spec) {
  for (const { clock, series } of spec.panels) {
    const traces = series.flatMap(({ name, index, work, low, middle, high }) => {
      const line = { color: lineColour(index), dash: DASHES[index % DASHES.length] };
      const common = { name: plain(name), legendgroup: `method ${index}`, mode: "lines" };
      const known = [...work.keys()].filter((at) => low[at] !== null && high[at] !== null);
      const back = [...known].reverse();
      const outline = { x: [...known, ...back].map((at) => work[at]), y: [...known.map((at) => low[at]), ...back.map((at) => high[at])] };
      return [
        { ...common, ...outline, fill: "toself", fillcolor: `${line.color}33`, line: { width: 0 }, hoverinfo: "skip", showlegend: false },
        { ...common, x: work, y: middle, line, ...(work[0] === work.at(-1) && { mode: "markers" }) },
      ];
    });
    const xaxis = axis(clock, { type: "log", hoverformat: ",.3~r", minorloglabels: "none", nticks: 6 });
    await draw(element(place, "div"), traces, { height: 340, hovermode: "closest", xaxis, yaxis: axis(spec.label) });
  }
}

function boxes(place, spec) {
  const traces = spec.series.map(({ name, index, values }) => ({
    type: "box", orientation: "h", name: plain(name), y0: index, x: values.filter((value) => value !== null),
    boxpoints: "all", pointpos: 0, marker: { color: lineColour(index), size: 5 },
  }));
  const names = { tickvals: traces.map((trace) => trace.y0), ticktext: spec.series.map(({ name }) => plain(name, 18)) };
  const yaxis = { ...names, autorange: "reversed", automargin: true, zeroline: false, showgrid: false };
  return draw(element(place, "div"), traces, { height: 110 + 46 * traces.length, hovermode: "closest", xaxis: axis(spec.label), yaxis });
}

// Tables

// A table that is too wide for the page becomes a card for each row. A very large one scrolls.
function fitTables() {
  for (const box of document.querySelectorAll("main > .scroll, details[open] .scroll")) {
    box.classList.remove("stacked");
    const cells = box.querySelectorAll("td");
    if (cells.length > MOST_STACKED_CELLS || box.scrollWidth <= box.clientWidth) continue;
    const headings = box.querySelectorAll("th");
    for (const cell of cells) cell.dataset.label = headings[cell.cellIndex].textContent;
    box.classList.add("stacked");
  }
}

// The page's policy knows the library by its hash.
async function loadLibrary() {
  const textContent = await unzipped(document.getElementById("library").textContent).text();
  element(document.head, "script", { textContent });
}

function fitToWindow() {
  let width = document.body.clientWidth;
  fitTables();
  addEventListener("toggle", fitTables, true);
  addEventListener("resize", () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    fitTables();
    REDRAWS.forEach((redraw) => redraw());
  });
}

// A figure that cannot be drawn, as in an old browser, shows its still picture.
async function start() {
  const kinds = { front, dispatch, periods, convergence, boxes };
  const figures = document.querySelectorAll("figure");
  try {
    const loading = loadLibrary();
    fitToWindow();
    await loading;
    for (const figure of figures) {
      const spec = DATA.figures[figure.dataset.name];
      const isDrawn = (await kinds[spec.kind](figure.querySelector(".live"), spec)) !== false;
      figure.className = isDrawn ? "drawn" : "still";
      await new Promise((resume) => setTimeout(resume)); // the page answers clicks meanwhile
    }
  } finally {
    for (const figure of figures) figure.className ||= "still";
    document.body.dataset.ready = "yes";
  }
}

start();
