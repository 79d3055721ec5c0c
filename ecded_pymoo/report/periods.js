// Charts over the periods, as report/panels.py describes them, and schedules to download.

const ALIGNED_BORDER = 84; // pixels for the labels, so that charts one above the other line up
const isBand = ({ shape }) => shape === "given" || shape === "taken";
const doubled = (values) => values.flatMap((value) => [value, value]);
const plotted = (value) => (value + 0).toLocaleString("en", { maximumSignificantDigits: 6 });

class PeriodChart extends Chart {
  constructor(place, timeline, { label, series, from_zero }, height) {
    super(place, { xLabel: timeline.label, yLabel: label, height, sideways: true, zoom: timeline });
    this.plot.min_border_left = ALIGNED_BORDER;
    this.isFromZero = from_zero;
    this.isStack = series.some(isBand);
    this.key = element(this.box, "p", { className: "note", textContent: "Shading reaches from the least to the most in each step. Zoom in for single periods." });
    for (const [at, part] of series.entries()) {
      // What a band takes comes right after what it gives, and shares its entry of the legend.
      const isSecond = part.shape === "taken" && series[at - 1]?.shape === "given" && series[at - 1].name === part.name;
      if (isSecond) this.series.at(-1).parts.push(part);
      else if (isBand(part)) this.addBand(part);
      else this.addCurve(part);
    }
  }

  addBand(part) {
    const { name, colour, hatch } = part;
    const look = { fill_color: colour, line_color: null, hatch_pattern: hatch || null, hatch_color: hatch === "x" ? "#777777" : "white", hatch_scale: 8 };
    const stripes = `repeating-linear-gradient(${hatch === "." ? 90 : 135}deg, ${colour} 0 3px, ${look.hatch_color} 3px 4px)`;
    const sides = [0, 1].map(() => this.glyph("patch", { x: [], y: [] }, look));
    this.add(name, { background: hatch ? stripes : colour }, sides, { parts: [part] });
  }

  addCurve(part) {
    const index = this.series.filter(({ parts }) => !isBand(parts[0])).length;
    const extremes = this.glyph("patch", { x: [], y: [] }, { fill_color: part.colour, fill_alpha: 0.2, line_color: null });
    this.addLine(part.name, { x: [], y: [] }, { colour: part.colour, index }, { parts: [part] }, [extremes]);
  }

  // `valuesOf` gives the values in each period of a series of the panel.
  setValues(valuesOf) {
    this.valuesOf = valuesOf;
    if (this.view) this.refresh();
  }

  // The mean, the least and the most of a series in a step.
  summary(part, [from, to]) {
    const values = this.valuesOf(part).subarray(from, to);
    return { mean: values.reduce((a, b) => a + b) / values.length, least: Math.min(...values), most: Math.max(...values) };
  }

  // What a band gives is stacked up from zero, and what it takes is stacked down.
  redraw() {
    const { steps, span, label } = this.zoom;
    const x = steps.flat().map((edge) => edge + 0.5);
    const between = (low, high) => ({ x: [...x, ...[...x].reverse()], y: [...doubled(low), ...doubled(high).reverse()] });
    const isShaded = span > 1 && !this.isStack;
    const stacks = { given: steps.map(() => 0), taken: steps.map(() => 0) };
    for (const { parts, glyphs } of this.series.filter(({ isOn }) => isOn)) {
      for (const [side, part] of parts.entries()) {
        const summaries = steps.map((step) => this.summary(part, step));
        const [means, least, most] = ["mean", "least", "most"].map((key) => summaries.map((summary) => summary[key]));
        if (isBand(part)) {
          const base = stacks[part.shape];
          stacks[part.shape] = base.map((level, at) => level + means[at]);
          glyphs[side].data_source.data = between(base, stacks[part.shape]);
          continue;
        }
        glyphs[0].data_source.data = isShaded ? between(least, most) : { x: [], y: [] };
        glyphs[1].data_source.data = part.shape === "level" && span === 1 ? this.levels(part, means) : { x, y: doubled(means) };
      }
    }
    this.setXLabel(label);
    this.key.hidden = !isShaded;
  }

  // A level, such as stored energy, is known at the end of each period, and moves evenly through it.
  levels(part, values) {
    const { from } = this.zoom;
    const y = [from ? this.valuesOf(part)[from - 1] : part.start, ...values];
    return { x: y.map((_, at) => from + at + 0.5), y };
  }

  extent(axis) {
    if (axis === "x") return [0.5, this.zoom.periods + 0.5];
    const [start, end] = super.extent(axis);
    return [this.isFromZero ? Math.min(start, 0) : start, end];
  }

  ticks(axis, range) {
    return axis === "x" ? fitting((most) => this.zoom.ticks(most), this.width) : super.ticks(axis, range);
  }

  read(place) {
    const step = this.zoom.steps[place];
    if (!step) return undefined;
    const rows = this.series.filter(({ isOn }) => isOn).reverse().map(({ name, parts }) => {
      const summaries = parts.map((part) => this.summary(part, step));
      const text = `${name}: ${plotted(summaries.reduce((total, { mean }) => total + mean, 0))}`;
      const [{ least, most }] = summaries;
      return isBand(parts[0]) || least === most ? text : `${text} (${plotted(least)} to ${plotted(most)})`;
    });
    return { place, x: (step[0] + step[1] + 1) / 2, lines: [...this.zoom.describe(step), ...rows] };
  }

  show() {
    const { zoom } = this;
    return super.show({
      at: ({ x }) => this.read(Math.floor((this.toValue("x", x) - 0.5 - zoom.steps[0][0]) / zoom.span)),
      next: (reading, by) => this.read(clamped((reading?.place ?? -1) + by, 0, zoom.steps.length - 1)),
    });
  }
}

// Draws the panels of a figure, at one point. Returns a function that shows another point that the
// page holds, and the heading of each panel, which is empty until it is given a text.
async function drawPanels(place, spec, point) {
  const { held, panels, values } = spec.views;
  const timeline = TIMELINES.get(spec.case);
  const numbers = new Float32Array(await unzipped(values).arrayBuffer());
  const valuesAt = (point) => (part) => {
    const start = (part.values * held.length + held.indexOf(point)) * timeline.periods;
    return numbers.subarray(start, start + timeline.periods);
  };
  const [charts, headings] = [[], []];
  for (const panel of panels) {
    headings.push(element(place, "h3"));
    const chart = new PeriodChart(place, timeline, panel, charts.length ? 260 : 360);
    chart.setValues(valuesAt(point));
    await chart.show();
    charts.push(chart);
  }
  return { headings, showPoint: (point) => charts.forEach((chart) => chart.setValues(valuesAt(point))) };
}

// Saves the schedule of a point that the page holds, as `ecded pick` would write it.
async function download({ held, lines, values }, point, name) {
  const [header, ...periods] = await unzipped(lines).json();
  const numbers = new Float64Array(await unzipped(values).arrayBuffer());
  const width = numbers.length / held.length / periods.length;
  const first = held.indexOf(point) * periods.length;
  const rows = periods.map((period, at) => `${period},${numbers.subarray((first + at) * width, (first + at + 1) * width).join(",")}`);
  const href = URL.createObjectURL(new Blob([[header, ...rows, ""].join("\n")], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function periods(place, spec) {
  if (!spec.views.held.length) return false;
  await drawPanels(place, spec, 0);
  if (spec.schedules?.held.length) {
    element(place, "button", { type: "button", textContent: `Download ${spec.file}`, onclick: () => download(spec.schedules, 0, spec.file) });
  } else if (spec.schedules) {
    element(place, "p", { className: "note", textContent: `The schedule is too large for this page. It is in ${spec.file}.` });
  }
}
