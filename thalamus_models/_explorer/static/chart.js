// Draws the panels that the server describes, with BokehJS.

const numbers = text => new Float64Array(Uint8Array.from(atob(text), letter => letter.charCodeAt(0)).buffer);

function dataOf(series) {
  if (series.kind !== "map") return { x: numbers(series.x), y: numbers(series.y) };
  const [x, y, dw, dh] = series.box;
  const image = Bokeh.require("core/util/ndarray").ndarray(numbers(series.image), { dtype: "float64", shape: series.shape });
  return { image: [image], x: [x], y: [y], dw: [dw], dh: [dh] };
}

function addSeries(plot, series, inLegend) {
  const source = new Bokeh.ColumnDataSource({ data: dataOf(series) });
  if (series.kind === "map") {
    const color_mapper = new Bokeh.LinearColorMapper({ palette: series.colours });
    plot.add_layout(new Bokeh.ColorBar({ color_mapper, title: series.label, width: 10 }), "right");
    const fields = Object.fromEntries(["image", "x", "y", "dw", "dh"].map(field => [field, { field }]));
    return plot.image({ ...fields, source, color_mapper });
  }
  const options = { x: { field: "x" }, y: { field: "y" }, source, color: series.colours[0] };
  if (inLegend && series.label && series.role === "own") options.legend_label = series.label;
  const renderer =
    series.kind === "area" ? plot.patch({ ...options, fill_alpha: series.size, line_alpha: 0 })
    : series.kind === "ticks" ? plot.scatter({ ...options, marker: "dash", angle: Math.PI / 2, size: series.size })
    : series.kind === "dots" ? plot.scatter({ ...options, size: series.size })
    : plot.line({ ...options, line_width: series.size, line_dash: series.kind === "line" ? "solid" : series.kind });
  renderer.name = series.role === "own" ? series.label || " " : series.role;
  renderer.nonselection_glyph = null;
  return renderer;
}

function newPlot(panel, x_range) {
  const plot = Bokeh.Plotting.figure({
    tools: "box_zoom", toolbar_location: null, sizing_mode: "stretch_both", title: " ",
    x_range, y_range: new Bokeh.Range1d(), x_axis_type: panel.scales[0], y_axis_type: panel.scales[1],
    x_axis_label: panel.names_x ? panel.labels[0] : null, y_axis_label: panel.y_label || null,
    min_border_left: panel.border, min_border_right: 14, min_border_top: 4, min_border_bottom: 4,
  });
  plot.js_event_callbacks = { doubletap: [{ execute: () => plot.reset.emit() }] };
  plot.title.setv({ text_font_style: "normal", text_font_size: "12px" });
  for (const grid of [...plot.xgrids, ...plot.ygrids]) grid.visible = false;
  for (const axis of [...plot.xaxes, ...plot.yaxes]) {
    axis.setv({ axis_label_text_font_style: "normal", axis_label_text_font_size: "12px", minor_tick_line_color: null });
    axis.formatter = new Bokeh.PrintfTickFormatter({ format: "%.7g" });
    axis.ticker.desired_num_ticks = 4;
  }
  if (!panel.names_x) plot.xaxes[0].major_label_text_font_size = "0px";
  if (panel.y_ticks.length) {
    plot.yaxes[0].ticker = new Bokeh.FixedTicker({ ticks: panel.y_ticks.map(([place]) => place) });
    plot.yaxes[0].major_label_overrides = new Map(panel.y_ticks);
  }
  const renderers = panel.series.map(series => addSeries(plot, series, panel.has_legend));
  const maps = renderers.filter((_, k) => panel.series[k].kind === "map");
  const lines = renderers.filter((_, k) => !["map", "area"].includes(panel.series[k].kind));
  const tooltips = [["", "$name"], [panel.labels[0] || "x", "@x{%.6g}"], [panel.labels[1] || "y", "@y{%.5g}"]];
  plot.add_tools(new Bokeh.HoverTool({ renderers: lines, tooltips, formatters: { "@x": "printf", "@y": "printf" } }));
  if (maps.length) plot.add_tools(new Bokeh.HoverTool({ renderers: maps, tooltips: [["x, y", "$x{0}, $y{0}"], ["value", "@image"]] }));
  if (panel.has_legend) {
    plot.legend.setv({
      orientation: "horizontal", location: "top_left", padding: 1, margin: 2, label_text_font_size: "11px",
      glyph_height: 10, label_height: 10, glyph_width: 14, border_line_color: null, background_fill_alpha: 0.8,
    });
  }
  return { plot, renderers };
}

function setLimits(range, [start, end]) {
  // Otherwise the user's zoom stays.
  if (range.reset_start !== start || range.reset_end !== end) range.setv({ start, end, reset_start: start, reset_end: end });
}

function addTap({ plot, renderers }, callback) {
  const points = renderers.at(-1);
  const execute = () => callback(points.data_source.data.x[points.data_source.inspected.indices[0]]);
  plot.add_tools(new Bokeh.TapTool({ renderers: [points], behavior: "inspect", callback: { execute } }));
}

const PHONE = matchMedia("(max-width: 700px)");

// Puts the panels of a grid below each other, column by column.
function stacked({ layout, panels }) {
  const order = panels.toSorted((a, b) => a.place[1] - b.place[1] || a.place[0] - b.place[0]);
  return {
    layout: `stacked ${layout}`,
    panels: panels.map(panel => ({ ...panel, place: [order.indexOf(panel), 0, 1, 1], border: 76 })),
    rows: order.map(panel => `minmax(0, ${panel.names_x ? 1.3 : 1}fr)`),
    columns: ["minmax(0, 1fr)"],
  };
}

export class Chart {
  constructor(element) {
    this.element = element;
    this.plots = [];
    PHONE.addEventListener("change", () => this.layout && this.show(this.chart, this.onPoint));
  }

  // The left, right, lower and upper end of each panel, as the user has zoomed it.
  limits() {
    return this.plots.map(({ plot }) => [plot.x_range, plot.y_range].flatMap(range => [range.start, range.end]));
  }

  clear() {
    this.view?.then(view => view.remove());
    this.layout = this.view = null;
    this.plots = [];
  }

  // A new run of the same layout only replaces the numbers, which is quicker and keeps the zoom.
  // `onPoint` is called with the place of a clicked point in the last series of the first panel.
  show(chart, onPoint) {
    const { layout, panels, rows, columns } = PHONE.matches ? stacked(chart) : chart;
    [this.chart, this.onPoint] = [chart, onPoint];
    this.element.style.setProperty("--panels", panels.length);
    const isNew = layout !== this.layout;
    if (isNew) {
      this.clear();
      const ranges = panels.map(() => new Bokeh.Range1d());
      this.plots = panels.map(panel => newPlot(panel, ranges[panel.shares_x]));
      // Bokeh loses the legend of a plot that gets a tool once it is shown.
      if (onPoint) addTap(this.plots[0], place => this.onPoint(place));
      this.layout = layout;
    }
    panels.forEach((panel, index) => {
      const { plot, renderers } = this.plots[index];
      panel.series.forEach((series, k) => {
        if (!isNew) renderers[k].data_source.data = dataOf(series);
        if (series.kind === "map") renderers[k].glyph.color_mapper.setv({ low: series.low, high: series.high });
      });
      plot.title.setv({ text: panel.title, visible: Boolean(panel.title) });
      setLimits(plot.x_range, panel.x_limits);
      setLimits(plot.y_range, panel.y_limits);
    });
    if (isNew) {
      const children = this.plots.map(({ plot }, index) => [plot, ...panels[index].place]);
      this.view = Bokeh.Plotting.show(new Bokeh.GridBox({ children, rows, cols: columns, sizing_mode: "stretch_both" }), this.element);
    }
    return this.view;
  }
}
