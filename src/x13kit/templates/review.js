// The review page. The server sends escaped HTML; all other text goes in through textContent.
document.addEventListener("DOMContentLoaded", async () => {
  const byId = (id) => document.getElementById(id);
  const token = new URLSearchParams(location.search).get("token");
  const fields = [...byId("form").elements].filter((field) => field.name);
  let rows = [], listed = [], order = null;
  let open = null; // the series shown, with its edit and the edits before that

  async function ask(question, body = {}) {
    const reply = await fetch(`/api/${question}?token=${token}`, { method: "POST", body: JSON.stringify(body) });
    if (reply.headers.get("content-type") === "application/zip") return reply.blob();
    const answer = await reply.json();
    if (answer.error) throw new Error(answer.error);
    return answer;
  }

  function element(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text ?? "", className });
  }

  function fill(id, html) {
    for (const chart of byId(id).querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
    byId(id).innerHTML = html;
    drawCharts(byId(id));
  }

  function say(text, tone = "neutral") {
    Object.assign(byId("message"), { textContent: text, className: tone });
  }

  function complain(error) {
    Object.assign(byId("problem"), { textContent: error.message, hidden: false });
  }

  function showTable() {
    const words = byId("search").value.toLowerCase(), status = byId("filter").value;
    listed = rows.filter((row) => (!status || row.status === status) &&
      `${row.name} ${row.model} ${row.checks}`.toLowerCase().includes(words));
    if (order) {
      const { key, sign } = order;
      const size = (row) => (key === "status" ? rows.indexOf(row) : row[key] ?? -Infinity);
      listed.sort((a, b) => sign * (size(a) > size(b) ? 1 : size(a) < size(b) ? -1 : 0));
    }
    const number = (value, digits) => element("td", value?.toFixed(digits), "number");
    byId("rows").replaceChildren(...listed.map((row) => {
      const line = element("tr"), badge = element("td", "", `badge ${row.status}`);
      badge.append(element("span", row.suspect ? "suspect value" : row.status));
      line.append(element("td", row.name), badge, element("td", row.model, "word"),
        element("td", row.checks.replaceAll(" ", row.status === "failed" ? " " : ", ").replaceAll("_", " ")),
        number(row.score, 0), number(row.change, 1), number(row.revision, 2));
      line.onclick = () => showSeries(row.name);
      return line;
    }));
    byId("count").textContent = `${listed.length} of ${rows.length} series`;
    byId("all").hidden = false;
    byId("one").hidden = true;
    open = null;
  }

  async function showSeries(name) {
    try {
      const view = await ask("series", { name });
      open = { name, ...view, history: [], asked: 0 };
      byId("all").hidden = byId("problem").hidden = byId("choice").hidden = true;
      byId("one").hidden = false;
      byId("save").hidden = view.scratch;
      for (const id of ["trial", "more"]) fill(id, "");
      fill("stored", view.html);
      for (const chart of byId("stored").querySelector("section")?.querySelectorAll("[data-chart]") ?? []) {
        chart.on("plotly_click", (click) => toggleOutlier(click.points[0].x));
      }
      say("");
      showEdit();
      scrollTo(0, 0);
    } catch (error) {
      complain(error);
    }
  }

  function step(by) {
    const at = open ? listed.findIndex((row) => row.name === open.name) + by : 0;
    if (listed[at]) showSeries(listed[at].name);
  }

  const allTerms = () => [...new Set([...open.terms, ...open.edit.add, ...open.edit.drop])];

  function showEdit() {
    for (const field of fields) field.value = open.edit[field.name];
    byId("terms").replaceChildren(...allTerms().map((term) => {
      const state = open.edit.add.includes(term) ? "added" : open.edit.drop.includes(term) ? "dropped" : "";
      return Object.assign(element("button", term, state), { onclick: () => toggle(term) });
    }));
    byId("undo").disabled = !open.history.length;
  }

  function toggle(term) {
    const { add, drop } = open.edit, without = (list) => list.filter((other) => other !== term);
    if (add.includes(term)) change({ add: without(add) });
    else if (drop.includes(term)) change({ drop: without(drop) });
    else change(open.terms.includes(term) ? { drop: [...drop, term] } : { add: [...add, term] });
  }

  function toggleOutlier(date) {
    const [year, month] = date.split("-").map(Number);
    const part = open.period === 12 ? month : Math.ceil((month + 2) / 3); // a quarter counts by its last month
    const [inYear, inPart] = part > open.period ? [year + 1, 1] : [year, part];
    const dated = `${inYear}.${open.period === 12 ? String(inPart).padStart(2, "0") : inPart}`;
    const same = new RegExp(`^[a-z]{2}${inYear}\\.0?${inPart}$`);
    toggle(allTerms().find((term) => same.test(term)) ?? byId("kind").value + dated);
  }

  function change(changes) {
    open.history.push(open.edit);
    open.edit = { ...open.edit, ...changes };
    showEdit();
    return tryEdit();
  }

  async function tryEdit() {
    const series = open, turn = ++series.asked;
    const isLatest = () => open === series && turn === series.asked;
    say("Fitting…");
    try {
      const trial = await ask("try", { name: series.name, edit: series.edit });
      if (!isLatest()) return;
      series.end = trial.end;
      fill("trial", trial.html);
      byId("choice").hidden = series.scratch || (trial.action !== "review" && series.edit.keep !== trial.end);
      say("");
    } catch (error) {
      if (isLatest()) say(error.message, "bad");
    }
  }

  async function save() {
    const series = open;
    try {
      series.stamp = (await ask("save", { name: series.name, edit: series.edit, stamp: series.stamp })).stamp;
      say("Saved in the project file. The next update publishes it.", "good");
    } catch (error) {
      say(error.message, "bad");
    }
  }

  for (const field of fields) {
    field.onchange = () => {
      if (field.name === "reason") open.edit = { ...open.edit, reason: field.value };
      else change({ [field.name]: field.value });
    };
  }
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("term").onchange = ({ target }) => {
    const spelt = (_, kind, part) => kind.toLowerCase() + part.padStart(open.period === 12 ? 2 : 1, "0");
    const term = target.value.trim().replace(/^([a-z]{2}\d{4}\.)0?(\d+)$/i, spelt);
    if (term) toggle(term);
    target.value = "";
  };
  byId("undo").onclick = () => {
    open.edit = { ...open.history.pop(), reason: open.edit.reason };
    showEdit();
    tryEdit();
  };
  byId("preview").onclick = tryEdit;
  byId("save").onclick = save;
  byId("accept").onclick = () => change({ keep: "" }).then(save);
  byId("keep").onclick = () => change({ keep: open.end }).then(save);
  byId("download").onclick = async () => {
    try {
      const file = await ask("download", { name: open.name, edit: open.edit });
      Object.assign(element("a"), { href: URL.createObjectURL(file), download: "adjustment.zip" }).click();
    } catch (error) {
      say(error.message, "bad");
    }
  };
  for (const button of byId("further").children) {
    button.onclick = async () => {
      const series = open;
      byId("more").replaceChildren(element("p", "Working…", "note"));
      try {
        const { html } = await ask("further", { name: series.name, kind: button.value });
        if (open === series) fill("more", html);
      } catch (error) {
        byId("more").replaceChildren(element("p", error.message, "verdict bad"));
      }
    };
  }
  for (const heading of document.querySelectorAll("th[data-key]")) {
    heading.onclick = () => {
      order = { key: heading.dataset.key, sign: order?.key === heading.dataset.key ? -order.sign : 1 };
      showTable();
    };
  }
  byId("search").oninput = byId("filter").onchange = byId("back").onclick = showTable;
  byId("next").onclick = () => step(1);
  byId("previous").onclick = () => step(-1);
  document.onkeydown = (event) => {
    if (event.target.matches("input, textarea, select") || event.ctrlKey || event.metaKey) return;
    ({ n: () => step(1), p: () => step(-1), Escape: showTable })[event.key]?.();
  };

  try {
    const answer = await ask("rows");
    byId("title").textContent = answer.title;
    rows = answer.rows;
    showTable();
    if (rows.length === 1) step(1);
  } catch (error) {
    complain(error);
  }
});
