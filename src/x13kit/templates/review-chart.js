
// The chart on which outliers are added and dropped, with the chart of differences below it.
// `onClick` gets a mark's outlier as { term }, or else X-13's date as { date }. `onTakeBack` is
// called if that click turns out to have been the first half of a slow double click.
function decisionChart(onClick, onTakeBack) {
  const NEAR_MARK = 10, STILL = 4; // in pixels
  const GREY = "#b9c2c9", BLUE = "#0072b2", PALE_BLUE = "#8cc4e8", ORANGE = "#d55e00", RED = "#b03a12";
  const MARKS = {
    known: ["Known outlier", "squares", RED], found: ["Found outlier", "rings", RED],
    added: ["Added", "squares", "#12724f"], dropped: ["Dropped", "crosses", "#1d2730"],
  };
  const chart = byId("chart"), difference = byId("difference");
  let lines = null, marks = [], press = null, timer = null, lastClick = null;

  const months = (series) => series.adjusted.map((_, row) => series.month + (row * 12) / series.period);
  const frame = { time: true, rules: [], ticks: [], x_label: "" };

  function markOf({ term, state }) {
    const [, year, part] = /^[a-z]{2,3}(\d{4})\.(\d+)/.exec(term) ?? [];
    const row = year * lines.period + (part - 1) - lines.first;
    return row in lines.adjusted ? [{ term, state, row, x: months(lines)[row], y: lines.adjusted[row] }] : [];
  }

  // The tried series less the stored one, where both have a value; in percent as in the revisions.
  function differences(stored, tried) {
    const before = new Map(months(stored).map((month, row) => [month, stored.adjusted[row]]));
    const inPercent = stored.adjusted.every((value) => value > 0);
    const y = months(tried).map((month, row) => {
      if (!before.has(month)) return null;
      const gap = tried.adjusted[row] - before.get(month);
      return inPercent ? (100 * gap) / before.get(month) : gap;
    });
    byId("difference-title").textContent = `Tried less stored, ${inPercent ? "%" : "in the series' unit"}`;
    return { name: "", x: months(tried), y, colour: ORANGE, size: 1.2, kind: "line" };
  }

  const alignDifference = () => {
    if (difference.data) Plotly.relayout(difference, { "xaxis.range": [...chart.layout.xaxis.range] });
  };

  // `terms` has a { term, state } for each term of the model, with a key of MARKS as its state.
  function draw(stored, tried, terms) {
    lines = tried ?? stored;
    chart.hidden = !lines;
    byId("differences").hidden = !(stored && tried);
    if (!lines) return;
    marks = terms.flatMap(markOf);
    const line = (name, series, y, colour, size) => ({ name, x: months(series), y, colour, size, kind: "line" });
    const traces = [line("Observed", lines, lines.observed, GREY, 0.7)];
    // The stored line is the wider and lies below, so that both show where they agree.
    if (stored) traces.push(line("Stored", stored, stored.adjusted, tried ? PALE_BLUE : BLUE, tried ? 2.8 : 1.4));
    if (tried) traces.push(line("Tried", tried, tried.adjusted, ORANGE, 1.1));
    for (const [state, [name, kind, colour]] of Object.entries(MARKS)) {
      const own = marks.filter((mark) => mark.state === state);
      if (own.length) traces.push({ name, kind, colour, size: 4.5, x: own.map((m) => m.x), y: own.map((m) => m.y) });
    }
    // A marker makes plotly leave a margin, without which the latest period is hard to click.
    const [x, y] = [months(lines), lines.adjusted].map((values) => values.slice(-1));
    traces.push({ name: "", kind: "dots", colour: tried ? ORANGE : BLUE, size: 5, x, y });
    const isNew = !chart.data;
    drawChart(chart, { ...frame, traces, height: 2.9, legend_height: chart.clientWidth < 600 ? 66 : 26 });
    if (isNew) chart.on("plotly_relayout", alignDifference);
    if (stored && tried) {
      const rules = [{ axis: "y", at: 0, colour: GREY }];
      drawChart(difference, { ...frame, rules, traces: [differences(stored, tried)], height: 1.25 });
      Plotly.relayout(difference, { dragmode: false }).then(alignDifference);
    }
  }

  // What a click at this point of the window means: the nearest mark if one is near, or a period.
  function meaning(x, y) {
    const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
    const { xaxis, yaxis } = chart._fullLayout;
    const across = (month) => area.left + xaxis.l2p(Date.UTC(Math.floor(month / 12), month % 12)) - x;
    const nearest = (distances) => distances.indexOf(Math.min(...distances));
    const distances = marks.map((mark) => Math.hypot(across(mark.x), area.top + yaxis.l2p(mark.y) - y));
    if (Math.min(...distances) <= NEAR_MARK) return { term: marks[nearest(distances)].term };
    const row = nearest(months(lines).map((month) => Math.abs(across(month))));
    const mark = marks.find((other) => other.row === row);
    if (mark) return { term: mark.term };
    const position = lines.first + row, part = String((position % lines.period) + 1);
    return { date: `${Math.floor(position / lines.period)}.${part.padStart(lines.period === 12 ? 2 : 1, "0")}` };
  }

  function forgetClick() {
    clearTimeout(timer);
    timer = press = lastClick = null;
    chart.removeAttribute("aria-busy");
  }

  // plotly reports each half of a double click as a click, so the mouse is followed here. A click
  // acts only when it is too late for a second one.
  document.addEventListener("mousedown", (event) => {
    const isOnChart = chart.contains(event.target) && event.target.matches(".nsewdrag");
    if (!isOnChart || event.button) return;
    const isSecond = timer !== null || event.detail > 1;
    if (event.detail === 2 && timer === null && lastClick) onTakeBack();
    forgetClick();
    if (!isSecond) press = { x: event.clientX, y: event.clientY };
  }, true);
  document.addEventListener("mousemove", (event) => {
    if (press && Math.hypot(event.clientX - press.x, event.clientY - press.y) > STILL) press = null;
  }, true);
  document.addEventListener("mouseup", () => {
    if (!press) return;
    lastClick = meaning(press.x, press.y);
    press = null;
    chart.setAttribute("aria-busy", "true");
    timer = setTimeout(() => {
      timer = null;
      chart.removeAttribute("aria-busy");
      onClick(lastClick);
    }, DOUBLE_CLICK);
  }, true);

  function clear() {
    forgetClick();
    for (const drawn of [chart, difference]) Plotly.purge(drawn);
  }
  return { draw, clear };
}
