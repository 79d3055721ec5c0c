// A Bokeh plot with a legend that switches its series, and values under the pointer.
// Users' text reaches the page only through textContent, and Bokeh only as PlainText.

const DASHES = ["solid", "dashed", "dashdot", "dotted", "dotdash"];
const MARKERS = ["circle", "square", "diamond", "triangle", "inverted_triangle", "plus", "hex"];
const NEAR = 25; // pixels from the pointer, within which a point is described

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function amount(value) {
  const toCents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return value.toLocaleString("en", Math.abs(value) >= 1000 ? toCents : { maximumSignificantDigits: 6 });
}

// For an axis, which cannot fold a long text.
function plain(text, longest = 40) {
  const letters = [...text];
  if (letters.length > longest) letters.splice(longest >> 1, letters.length - longest + 1, "…");
  return new Bokeh.PlainText({ text: letters.join("") });
}

class Chart {
  // With `sideways`, only the horizontal axis zooms.
  constructor(place, { xLabel, yLabel, height = 360, log = false, sideways = false }) {
    this.box = element(place, "div", { className: "chart" });
    this.legend = element(this.box, "div", { className: "legend" });
    this.area = element(this.box, "div", { className: "plot", role: "img", ariaLabel: `${yLabel} against ${xLabel}` });
    this.tip = element(this.box, "div", { className: "tip", hidden: true });
    this.log = log;
    this.series = [];
    this.onSwitch = () => {};
    const dimensions = sideways ? "width" : "both";
    const zoom = new Bokeh.BoxZoomTool({ dimensions });
    this.plot = Bokeh.Plotting.figure({
      height,
      sizing_mode: "stretch_width",
      x_axis_type: log ? "log" : "linear",
      x_range: new Bokeh.DataRange1d({ only_visible: true, range_padding: sideways ? 0 : 0.08 }),
      y_range: new Bokeh.DataRange1d({ only_visible: true, range_padding: 0.08 }),
      tools: [zoom, new Bokeh.PanTool({ dimensions })],
      toolbar_location: "above",
      outline_line_color: null,
      min_border_right: 28,
    });
    this.plot.toolbar.setv({ logo: null, active_drag: zoom, active_scroll: null });
    [this.xAxis] = this.plot.below;
    [this.yAxis] = this.plot.left;
    for (const [axis, label] of [[this.xAxis, xLabel], [this.yAxis, yLabel]]) {
      const formatter = new Bokeh.NumeralTickFormatter({ format: "0,0.[000000]" });
      axis.setv({ axis_label: plain(label), axis_label_text_font_style: "normal", minor_tick_line_color: null, major_label_policy: new Bokeh.NoOverlap(), formatter });
    }
  }

  // A glyph of Bokeh's, such as "line", whose arguments are these columns.
  glyph(kind, columns, look) {
    const source = new Bokeh.ColumnDataSource({ data: columns });
    const fields = Object.fromEntries(Object.keys(columns).map((field) => [field, { field }]));
    return this.plot[kind]({ ...fields, ...look, source });
  }

  // An entry of the legend. `key` is the style of its sample, and `points` are [x, y] to hover over.
  add(name, key, glyphs, more = {}) {
    const series = { name, glyphs, isOn: true, points: [[], []], ...more };
    const button = element(this.legend, "button", { type: "button", ariaPressed: "true" });
    Object.assign(element(button, "span", { className: "key", textContent: more.sign ?? "" }).style, key);
    button.append(name);
    button.onclick = () => {
      series.isOn = !series.isOn;
      button.ariaPressed = series.isOn;
      for (const glyph of glyphs) glyph.visible = series.isOn;
      this.onSwitch();
    };
    this.series.push(series);
    return series;
  }

  addLine(name, columns, { colour, index }, more = {}, glyphs = []) {
    const dash = DASHES[index % DASHES.length];
    const line = this.glyph("line", columns, { line_color: colour, line_dash: dash, line_width: 2 });
    const key = { height: 0, borderTop: `3px ${["solid", "dashed"].includes(dash) ? dash : "dotted"} ${colour}` };
    return this.add(name, key, [...glyphs, line], more);
  }

  // The point of these series that is nearest on the screen.
  nearest({ x, y }, among = this.series) {
    const { x_range: across, y_range: up, inner_width: width, inner_height: height } = this.plot;
    const scaled = this.log ? Math.log : (value) => value;
    const perX = width / (scaled(across.end) - scaled(across.start));
    const perY = height / (up.end - up.start);
    let best = { pixels: Infinity };
    for (const series of among.filter(({ isOn }) => isOn)) {
      const [xs, ys] = series.points;
      for (let at = 0; at < xs.length; at++) {
        const pixels = Math.hypot(perX * (scaled(xs[at]) - scaled(x)), perY * (ys[at] - y));
        if (pixels < best.pixels) best = { series, at, pixels, x: xs[at], y: ys[at] };
      }
    }
    return best;
  }

  // `describe` gives lines of text for a place in the plot, or none.
  async show(describe) {
    this.plot.on_event("mousemove", (pointer) => {
      const lines = describe(pointer);
      this.tip.hidden = !lines.length;
      this.tip.textContent = lines.join("\n");
      const isLeft = pointer.sx < this.area.clientWidth / 2;
      const left = isLeft ? pointer.sx + 16 : pointer.sx - 16 - this.tip.offsetWidth;
      const top = this.area.offsetTop + pointer.sy - this.tip.offsetHeight / 2;
      Object.assign(this.tip.style, { left: `${Math.max(left, 0)}px`, top: `${Math.max(top, 0)}px` });
    });
    const whole = element(this.box, "button", { type: "button", className: "whole", textContent: "Undo zoom", hidden: true });
    this.plot.on_event("rangesupdate", () => (whole.hidden = false));
    whole.onclick = () => {
      this.plot.reset.emit();
      whole.hidden = true;
    };
    this.area.onpointerleave = () => (this.tip.hidden = true);
    await Bokeh.Plotting.show(this.plot, this.area);
  }

  // The same, for the nearest point.
  showPoints(describe) {
    return this.show((pointer) => {
      const found = this.nearest(pointer);
      return found.pixels < NEAR ? describe(found) : [];
    });
  }
}
