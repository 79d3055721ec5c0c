// Each kind of figure that report/live.py describes, but the front.

const VISIBLE = 1e-3; // MW
const sum = (values) => values.reduce((total, value) => total + value, 0);
const numbers = (values) => values.map((value) => value ?? NaN);
const lineColour = (index) => DATA.colours[index % (DATA.colours.length - 1)]; // all but yellow

// Figures over the periods. A value holds from one edge of its period to the other.

const edges = (values) => values.flatMap((_, period) => [period + 0.5, period + 1.5]);
const steps = (values) => values.flatMap((value) => [value, value]);

function addBand(chart, { name, index, hatched }) {
  const colour = hatched ? "white" : DATA.colours[index % DATA.colours.length];
  const pattern = hatched ? "x" : index < DATA.colours.length ? null : "/";
  const look = { fill_color: colour, line_color: null, hatch_pattern: pattern, hatch_color: hatched ? "#777777" : "white", hatch_scale: 8 };
  const stripes = `repeating-linear-gradient(135deg, ${colour} 0 3px, ${look.hatch_color} 3px 4px)`;
  const sides = [0, 1].map(() => chart.glyph("patch", { x: [], y: [] }, look));
  return chart.add(name, { background: pattern ? stripes : colour }, sides);
}

// What a band gives is stacked up from zero, and what it takes is stacked down.
function restack(bands) {
  ["given", "taken"].forEach((side, place) => {
    let level = null;
    for (const band of bands.filter(({ isOn }) => isOn)) {
      const start = level ?? band[side].map(() => 0);
      level = start.map((value, period) => value + band[side][period]);
      const outline = { x: [...edges(start), ...edges(start).reverse()], y: [...steps(start), ...steps(level).reverse()] };
      band.glyphs[place].data_source.data = band[side].some(Boolean) ? outline : { x: [], y: [] };
    }
  });
}

// A band has what it has `given` and `taken` in each period. Returns a function that changes those.
async function drawPeriods(place, periodLabel, { label, bands = [], lines = [], sloped }) {
  const chart = new Chart(place, { xLabel: periodLabel, yLabel: label, sideways: true });
  chart.xAxis.ticker.min_interval = 1;
  const stacked = bands.map((band) => addBand(chart, band));
  for (const { name, index, values, colour = lineColour(index) } of lines) {
    const isSloped = sloped && values.length > 1;
    const columns = isSloped ? { x: values.map((_, period) => period + 1), y: values } : { x: edges(values), y: steps(values) };
    chart.addLine(name, columns, { colour, index }, { values });
  }
  function change(changed) {
    changed.forEach(({ given, taken }, at) => {
      Object.assign(stacked[at], { given, taken, values: given.map((value, period) => value + taken[period]) });
    });
    restack(stacked);
  }
  change(bands);
  chart.onSwitch = () => restack(stacked);
  await chart.show(({ x }) => {
    const period = Math.round(x);
    const shown = chart.series.filter(({ isOn, values }) => isOn && period - 1 in values).reverse();
    const rows = shown.map(({ name, values }) => `${name}: ${amount(Number(values[period - 1].toFixed(6)))}`);
    return rows.length ? [`Period ${period}`, ...rows] : [];
  });
  return change;
}

async function periods(place, spec) {
  const side = (values, extreme) => values.map((value) => extreme(value, 0));
  for (const { bands = [], ...panel } of spec.panels) {
    const sided = bands.map((band) => ({ ...band, given: side(band.values, Math.max), taken: side(band.values, Math.min) }));
    await drawPeriods(place, spec.period_label, { ...panel, bands: sided });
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

// Returns a function that shows other rows in their place.
async function drawDispatch(place, spec, rows) {
  function bandsOf(rows) {
    const total = (columns, extreme) => rows.map((row) => sum(columns.map((column) => extreme(row[column], 0))));
    const bands = spec.bands.map(({ name, columns }, index) => ({ name, index, given: total(columns, Math.max), taken: total(columns, Math.min) }));
    const unused = total(spec.curtailable, Math.max).map((used, period) => spec.available[period] - used);
    const curtailed = { name: "Curtailed", hatched: true, given: unused.map((value) => (value > VISIBLE ? value : 0)), taken: unused.map(() => 0) };
    return spec.curtailable.length ? [...bands, curtailed] : bands;
  }
  const lines = [{ name: "Demand", index: 0, values: spec.demand, colour: "black" }];
  const change = await drawPeriods(place, spec.period_label, { label: "Output (MW)", bands: bandsOf(rows), lines });
  return (others) => change(bandsOf(others));
}

function download(spec, rows, name) {
  const lines = rows.map((row, period) => `${period + 1},${row.join(",")}\n`);
  const href = URL.createObjectURL(new Blob([spec.header, ...lines], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function downloadButton(place) {
  return element(place, "button", { type: "button", className: "download", textContent: "Download this schedule (CSV)" });
}

async function dispatch(place, spec) {
  const rows = (await unpackSchedules(spec))(0);
  if (!rows) return false;
  await drawDispatch(place, spec, rows);
  downloadButton(place).onclick = () => download(spec, rows, "schedule.csv");
}

// Figures of the searches

async function convergence(place, spec) {
  for (const { clock, series } of spec.panels) {
    const chart = new Chart(place, { xLabel: clock, yLabel: spec.label, height: 300, log: true });
    for (const { name, index, work, low, middle, high } of series) {
      const colour = lineColour(index);
      const known = (values) => values.filter((_, at) => low[at] !== null && high[at] !== null);
      const band = chart.glyph("varea", { x: known(work), y1: known(low), y2: known(high) }, { fill_color: colour, fill_alpha: 0.2 });
      const end = chart.glyph("scatter", { x: work.slice(-1), y: numbers(middle.slice(-1)) }, { color: colour, size: 6 });
      const points = [work, numbers(middle)];
      chart.addLine(name, { x: points[0], y: points[1] }, { colour, index }, { points }, [band, end]);
    }
    await chart.showPoints(({ series, x, y }) => [series.name, `${clock}: ${amount(Number(x.toPrecision(3)))}`, `${spec.label}: ${amount(y)}`]);
  }
}

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}

async function boxes(place, spec) {
  const chart = new Chart(place, { xLabel: spec.label, yLabel: "", height: 110 + 36 * spec.series.length });
  const names = new Map(spec.series.map(({ name, index }) => [-index || 0, plain(name, 20)]));
  chart.yAxis.setv({ ticker: new Bokeh.FixedTicker({ ticks: [...names.keys()] }), major_label_overrides: names });
  for (const { name, index, values } of spec.series) {
    const x = values.filter((value) => value !== null).sort((a, b) => a - b);
    if (!x.length) continue;
    const colour = lineColour(index);
    const y = x.map((_, at) => -index + 0.2 * Math.sin(7 * at)); // spread, so that equal results show
    const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(x, share));
    const halves = { left: [low, middle], right: [middle, high], top: [0.3 - index, 0.3 - index], bottom: [-0.3 - index, -0.3 - index] };
    const glyphs = [chart.glyph("quad", halves, { fill_color: colour, fill_alpha: 0.15, line_color: "black" }), chart.glyph("scatter", { x, y }, { color: colour, size: 6 })];
    const infeasible = values.length - x.length;
    chart.add(infeasible ? `${name} (${infeasible} infeasible)` : name, { background: colour }, glyphs, { points: [x, y], middle });
  }
  await chart.showPoints(({ series, x }) => [series.name, `${spec.label}: ${amount(x)}`, `Median: ${amount(series.middle)}`]);
}
