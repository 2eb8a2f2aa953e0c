
// What the parts of the review page share. The server sends escaped HTML; all other text goes in
// through textContent.
const byId = (id) => document.getElementById(id);

async function ask(question, body = {}) {
  const token = new URLSearchParams(location.search).get("token");
  const reply = await fetch(`/api/${question}?token=${token}`, { method: "POST", body: JSON.stringify(body) })
    .catch(() => { throw new Error("The server does not answer. Start x13kit view again."); });
  const kind = reply.headers.get("content-type");
  if (kind === "application/zip") return reply.blob();
  if (kind !== "application/json") throw new Error(`The server failed, with status ${reply.status}.`);
  const answer = await reply.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text ?? "", className });
}

const button = (text, onclick, className) => Object.assign(element("button", text, className), { onclick });

function fill(id, html) {
  for (const chart of byId(id).querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  byId(id).innerHTML = html;
  drawCharts(byId(id));
}

function say(text, tone = "neutral", id = "message") {
  Object.assign(byId(id), { textContent: text, className: `message ${tone}` });
}

function complain(error) {
  Object.assign(byId("problem"), { textContent: error.message, hidden: false });
}

document.addEventListener("DOMContentLoaded", async () => {
  const series = seriesPage();
  const table = workList(series.show);
  const step = (by) => {
    const name = table.neighbour(series.name(), by);
    if (name !== undefined && series.mayLeave()) series.show(name);
  };
  const showTable = () => {
    if (!series.mayLeave()) return;
    series.close();
    table.show();
  };
  byId("back").onclick = showTable;
  byId("next").onclick = () => step(1);
  byId("previous").onclick = () => step(-1);
  document.onkeydown = (event) => {
    const isTyping = event.target.matches("input:not([type=checkbox]), textarea, select");
    if (isTyping || byId("accepting").open || event.ctrlKey || event.metaKey || event.altKey) return;
    ({ n: () => step(1), p: () => step(-1), Escape: showTable })[event.key]?.();
  };
  if ((await table.show()) === 1) step(1);
});
