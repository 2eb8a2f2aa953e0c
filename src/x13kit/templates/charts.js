// Draws each element that has a data-chart attribute (see plots/browser.py) with plotly.
"use strict";

// The longest pause within a double click, in milliseconds, as most systems have it.
const DOUBLE_CLICK = 500;

// Draws a chart, or draws it anew and keeps its zoom.
function drawChart(element, chart) {
  const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;"); // plotly reads tags
  const date = (month) => `${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, "0")}-01`;
  const data = chart.traces.map((trace) => {
    const x = chart.time ? trace.x.map(date) : trace.x;
    const base = { x, y: trace.y, name: plain(trace.name), showlegend: Boolean(trace.name) };
    base.hovertemplate = "%{y:,.6~r}" + (trace.name ? "" : "<extra></extra>");
    if (trace.kind === "bars") return { ...base, type: "bar", marker: { color: trace.colour } };
    if (trace.kind === "line") {
      return { ...base, mode: "lines", line: { color: trace.colour, width: 1.3 * trace.size } };
    }
    if (trace.kind === "band") {
      const lower = trace.y.map((value) => -value).reverse();
      const shape = { x: [...x, ...[...x].reverse()], y: [...trace.y, ...lower], mode: "none" };
      return { ...base, ...shape, fill: "toself", fillcolor: trace.colour, hoverinfo: "skip", zorder: -1 };
    }
    const symbol = { dots: "circle", rings: "circle-open", squares: "square", crosses: "x" }[trace.kind];
    const size = trace.kind === "dots" ? trace.size : 2 * trace.size;
    return { ...base, mode: "markers", marker: { color: trace.colour, size, symbol } };
  });
  const shapes = chart.rules.map((rule) => {
    const other = rule.axis === "x" ? "y" : "x";
    const line = { color: rule.colour, width: 1, dash: rule.dashed ? "dash" : "solid" };
    return {
      type: "line", layer: "below", line, [`${other}ref`]: "paper",
      [`${rule.axis}0`]: rule.at, [`${rule.axis}1`]: rule.at, [`${other}0`]: 0, [`${other}1`]: 1,
    };
  });
  const xaxis = { showgrid: false, zeroline: false, linecolor: "#9aa3ab" };
  xaxis.title = { text: chart.x_label, font: { size: 11 } };
  if (chart.time) xaxis.hoverformat = "%Y-%m";
  if (chart.ticks.length) {
    Object.assign(xaxis, { tickvals: chart.ticks.map((_, at) => at), ticktext: chart.ticks });
  }
  const named = data.filter((trace) => trace.showlegend).length;
  const layout = {
    height: 96 * chart.height, shapes, xaxis, uirevision: true,
    margin: { l: 48, r: 10, t: named > 1 ? chart.legend_height ?? 44 : 8, b: chart.x_label ? 44 : 34, autoexpand: false },
    yaxis: { gridcolor: "#e8ebee", zeroline: false },
    font: { family: "system-ui, sans-serif", size: 11, color: "#1d2730" },
    hovermode: chart.time ? "x unified" : "closest",
    showlegend: named > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const config = { responsive: true, displayModeBar: false, doubleClickDelay: DOUBLE_CLICK, showTips: false };
  return Plotly.react(element, data, layout, config);
}

function drawCharts(root) {
  for (const element of root.querySelectorAll("[data-chart]")) drawChart(element, JSON.parse(element.dataset.chart));
}

document.addEventListener("DOMContentLoaded", () => drawCharts(document));
