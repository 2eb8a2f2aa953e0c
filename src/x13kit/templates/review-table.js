
// The table of all series. `openSeries` is called with the name of the one that is clicked.
function workList(openSeries) {
  const ROWS_AT_ONCE = 100; // thousands would take the browser seconds to lay out
  const STATUSES = ["good", "warning", "bad", "failed"];
  const ticked = new Set();
  let list = { rows: [], marks: {} }, listed = [], order = null, shown = ROWS_AT_ONCE;

  const marksOf = (row) => (Object.hasOwn(list.marks, row.name) ? list.marks[row.name] : []);
  const size = (value) => (value == null ? null : Math.abs(value));
  // What each column sorts by. Text starts with A; all else with the largest or the worst.
  const sortKeys = {
    status: (row) => (row.suspect ? STATUSES.length : STATUSES.indexOf(row.status)),
    marks: (row) => marksOf(row).length,
    change: (row) => size(row.change),
    revision: (row) => size(row.revision),
  };
  const firstSign = (key) => (["name", "model"].includes(key) ? 1 : -1);

  function compare(first, second) {
    const [a, b] = [first, second].map(sortKeys[order.key] ?? ((row) => row[order.key]));
    if (a == null || b == null) return (a == null) - (b == null);
    return order.sign * (a > b ? 1 : a < b ? -1 : 0);
  }

  function passes(row, filter, words) {
    const isOpen = row.status !== "good" && !marksOf(row).length;
    const kinds = ["", row.status, ...marksOf(row), row.total && "totals", isOpen && "open"];
    return kinds.includes(filter) && `${row.name} ${row.model ?? ""} ${row.checks}`.toLowerCase().includes(words);
  }

  function tickCell(row) {
    const cell = element("td", "", "tick");
    if (row.total || list.scratch) return cell;
    const box = Object.assign(element("input"), { type: "checkbox", checked: ticked.has(row.name) });
    box.setAttribute("aria-label", `Tick ${row.name}`);
    box.onchange = () => {
      ticked[box.checked ? "add" : "delete"](row.name);
      showTicked();
    };
    cell.onclick = (event) => event.stopPropagation();
    cell.append(box);
    return cell;
  }

  function line(row) {
    const signed = (value, digits) => (value == null ? "" : (value > 0 ? "+" : "") + value.toFixed(digits));
    const result = element("tr", "", row.total ? "total" : "");
    const badge = element("td", "", `badge ${row.status}`), marks = element("td", "", "badge neutral");
    badge.append(element("span", row.suspect ? "suspect value" : row.status));
    marks.append(...marksOf(row).map((mark) => element("span", mark)));
    const checks = row.status === "failed" ? row.checks : row.checks.replaceAll(" ", ", ").replaceAll("_", " ");
    const change = signed(row.change, 1) + (row.in_percent === false ? " units" : "") +
      (row.end && row.end !== list.period ? ` in ${row.end}` : "");
    result.append(tickCell(row), element("td", row.name, "name"), badge, marks, element("td", change, "number"),
      element("td", signed(row.revision, 2), "number"), element("td", row.score, "number"),
      element("td", row.model, "word"), element("td", checks, "prose"));
    result.onclick = () => openSeries(row.name);
    return result;
  }

  function showTicked() {
    byId("group").hidden = !ticked.size;
    byId("give").textContent = `Give it to the ${ticked.size} ticked series`;
  }

  function draw() {
    listed = list.rows.filter((row) => passes(row, byId("filter").value, byId("search").value.toLowerCase()));
    if (order) listed.sort(compare);
    for (const heading of document.querySelectorAll("th[data-key]")) {
      const direction = order?.sign > 0 ? "ascending" : "descending";
      heading.setAttribute("aria-sort", heading.dataset.key === (order?.key ?? "status") ? direction : "none");
    }
    byId("rows").replaceChildren(...listed.slice(0, shown).map(line));
    byId("more-rows").hidden = listed.length <= shown;
    byId("more-rows").textContent = `Show more (${listed.length - shown} left)`;
    const totals = list.rows.filter((row) => row.total).length;
    byId("count").textContent = `${listed.length} of ${list.rows.length} series${totals ? " and totals" : ""}`;
    showTicked();
  }

  // Shows the table as the project is now, and gives the number of its rows.
  async function show() {
    try {
      list = await ask("rows");
      byId("problem").hidden = true;
    } catch (error) {
      complain(error);
    }
    byId("title").textContent = list.title;
    byId("vintage").textContent = [list.vintage, list.period && `data to ${list.period}`].filter(Boolean).join(", ");
    byId("all").hidden = !byId("one").hidden;
    byId("tick-all").hidden = list.scratch;
    draw();
    return list.rows.length;
  }

  for (const heading of document.querySelectorAll("th[data-key]")) {
    heading.onclick = () => {
      const { key } = heading.dataset;
      order = { key, sign: (order?.key ?? "status") === key ? -(order?.sign ?? -1) : firstSign(key) };
      draw();
    };
  }
  byId("search").oninput = byId("filter").onchange = () => {
    shown = ROWS_AT_ONCE;
    draw();
  };
  byId("more-rows").onclick = () => {
    shown += 5 * ROWS_AT_ONCE;
    draw();
  };
  byId("tick-all").onchange = ({ target }) => {
    ticked.clear();
    if (target.checked) for (const row of listed) if (!row.total) ticked.add(row.name);
    draw();
  };
  byId("group").onsubmit = async (event) => {
    event.preventDefault();
    const given = Object.fromEntries(new FormData(event.target)), names = [...ticked];
    say(`Fitting ${names.length} series…`, "neutral", "group-message");
    byId("give").disabled = true;
    try {
      await ask("group", { ...given, names, stamp: list.stamp });
      ticked.clear();
      event.target.reset();
      byId("tick-all").checked = false;
      await show();
      say(`Saved ${given.outlier} for ${names.length} series. The next update publishes it.`, "good", "group-message");
    } catch (error) {
      say(error.message, "bad", "group-message");
    }
    byId("give").disabled = false;
  };

  // The name `by` rows from that of the open series; the first, if none is open.
  const neighbour = (name, by) => listed[name === undefined ? 0 : listed.findIndex((row) => row.name === name) + by]?.name;
  return { show, neighbour };
}
