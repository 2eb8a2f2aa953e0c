
// The page of one series: its model as a form, the trial of each change, and saving.
function seriesPage() {
  const SOURCES = {
    search: "Found by X-13's search", identification: "Chosen with the model", option: "From the project's options",
    amendment: "From the amendment", template: "From the template",
  };
  const fields = [...byId("form").elements].filter((field) => field.name);
  const chart = decisionChart(({ term, date }) => toggle(term ?? byId("kind").value + date), undo);
  let open = null; // the series shown, with its edit, the edits before that, and its trial
  let opened = 0; // counts the requests for a series, of which only the latest is shown

  // A field may not hold the project file's value exactly, so only what was typed since counts.
  const typedFields = () => fields.filter((field) => field.value !== field.dataset.shown);
  const typedEdit = () => ({ ...open.edit, ...Object.fromEntries(typedFields().map((field) => [field.name, field.value])) });
  const spelling = (edit) => JSON.stringify({ ...edit, add: edit.add.toSorted(), drop: edit.drop.toSorted() });
  const isUnsaved = () => Boolean(open) && spelling(typedEdit()) !== spelling(open.saved);
  const mayLeave = () => !isUnsaved() || confirm(`The change to ${open.name} is not saved. Leave it, and lose the change?`);

  function close() {
    opened++;
    open = null;
    chart.clear();
    byId("one").hidden = true;
  }

  async function show(name) {
    const turn = ++opened;
    byId("one").inert = true; // an edit made while the next series loads would be lost
    try {
      const view = await ask("series", { name });
      if (turn !== opened) return;
      chart.clear();
      open = { sources: {}, settings: {}, doubts: [], summary: "", ...view, name, saved: view.edit, history: [], asked: 0 };
      byId("all").hidden = byId("problem").hidden = true;
      byId("one").hidden = false;
      byId("save").hidden = view.scratch;
      byId("decision").hidden = byId("further").hidden = byId("editor").hidden = Boolean(view.total);
      byId("name").textContent = name;
      say(view.failure, "bad", "failure");
      for (const field of fields) {
        const setting = open.settings[field.name] ?? "";
        if (field.name === "mode") field.options[0].textContent = view.edit.mode ? "as the project's" : `as it is: ${setting}`;
        else field.placeholder = field.title = setting;
      }
      say("");
      showEdit();
      showTrial(null);
      fill("more", "");
      fill("stored", view.html);
      scrollTo(0, 0);
      if (view.marks.includes("saved")) tryEdit();
    } catch (error) {
      complain(error);
    } finally {
      if (turn === opened) byId("one").inert = false;
    }
  }

  // Each term of the stored model, the trial and the edit, with its source and what happens to it.
  function terms() {
    const { edit, trial } = open, sources = { ...open.sources, ...trial?.sources };
    const names = new Set([...open.terms, ...Object.keys(sources), ...edit.add, ...edit.drop]);
    return [...names].map((term) => {
      const isAmended = edit.add.includes(term) || edit.drop.includes(term);
      const source = sources[term] ?? (isAmended && !open.terms.includes(term) ? "amendment" : "stored model");
      const isGone = edit.drop.includes(term) || (trial && !(term in trial.sources) && !edit.add.includes(term));
      const state = isGone ? "dropped" : !open.terms.includes(term) ? "added" : source === "search" ? "found" : "known";
      return { term, source, state };
    });
  }

  function showTerms() {
    const all = terms();
    byId("terms").replaceChildren(...[...new Set(all.map(({ source }) => source))].map((source) => {
      const line = element("p");
      line.append(element("span", SOURCES[source] ?? `From the ${source}`, "source"),
        ...all.filter((one) => one.source === source).map(({ term, state }) => button(term, () => toggle(term), state)));
      return line;
    }));
    chart.draw(open.lines, open.trial, all);
  }

  function showEdit() {
    for (const field of fields) {
      field.value = open.edit[field.name];
      field.dataset.shown = field.value;
    }
    byId("undo").disabled = !open.history.length;
    showState();
  }

  function showState() {
    byId("state").textContent = isUnsaved() ? "not saved" : open.marks.join(", ");
    byId("state").className = isUnsaved() ? "warning" : "neutral";
  }

  function showDoubts() {
    const doubts = (open.trial ?? open).doubts;
    byId("doubts").replaceChildren(...doubts.map((doubt) => {
      const line = element("p", `${doubt.text} `, `doubt ${doubt.accepted ? "neutral" : doubt.verdict}`);
      for (const { label, field, value } of doubt.changes) {
        const changes = () => ({ [field]: field === "add" ? [...new Set([...open.edit.add, value])] : value });
        line.append(button(label, () => change(changes())));
      }
      if (doubt.accepted) line.append(element("b", "Accepted"));
      else if (!open.scratch) line.append(button("Accept…", () => askToAccept(doubt)));
      return line;
    }));
  }

  function showTrial(trial) {
    open.trial = trial;
    byId("decision").classList.remove("stale");
    fill("trial", trial?.html ?? "");
    fill("summary", trial ? "" : open.summary);
    byId("choice").hidden = !trial || open.scratch || (trial.action !== "review" && open.edit.keep !== trial.end);
    showTerms();
    showDoubts();
  }

  function toggle(term) {
    const { add, drop } = open.edit, without = (list) => list.filter((other) => other !== term);
    const isInModel = terms().some((one) => one.term === term && one.source !== "amendment");
    if (add.includes(term)) change({ add: without(add) });
    else if (drop.includes(term)) change({ drop: without(drop) });
    else change(isInModel ? { drop: [...drop, term] } : { add: [...add, term] });
  }

  function change(changes) {
    open.history.push(open.edit);
    open.edit = { ...typedEdit(), ...changes };
    showEdit();
    return tryEdit();
  }

  function undo() {
    open.edit = { ...open.history.pop(), reason: open.edit.reason };
    showEdit();
    tryEdit();
  }

  async function tryEdit() {
    const series = open, turn = ++series.asked;
    const isLatest = () => open === series && turn === series.asked;
    say("Fitting…");
    byId("decision").classList.add("stale");
    const [trial, error] = await ask("try", { name: series.name, edit: series.edit }).then((t) => [t], (e) => [null, e]);
    if (!isLatest()) return;
    showTrial(trial);
    say(error?.message ?? "", "bad");
  }

  async function save() {
    const series = open, { edit } = series;
    try {
      const saved = await ask("save", { name: series.name, edit, stamp: series.stamp });
      series.stamp = saved.stamp;
      series.saved = edit;
      // A new calendar also changes the added and dropped terms. Sent again as they were, they
      // would bring the old calendar back.
      const { add, drop } = saved.edit, inFile = { ...edit, add, drop };
      if (spelling(inFile) !== spelling(edit)) {
        const follow = (key) => [...new Set([...inFile[key], ...series.edit[key]])].filter((term) =>
          (edit[key].includes(term) ? inFile[key].includes(term) && series.edit[key].includes(term) : true));
        series.edit = { ...series.edit, add: follow("add"), drop: follow("drop") };
        series.saved = inFile;
        series.history = [];
        if (open === series) {
          byId("undo").disabled = true;
          showTerms();
        }
      }
      series.marks = [...new Set(["saved", ...series.marks])];
      if (open !== series) return;
      showState();
      say("Saved in the project file. The next update publishes it.", "good");
    } catch (error) {
      if (open !== series) return complain(new Error(`${series.name} was not saved. ${error.message}`));
      say(error.message, "bad");
      if (!edit.reason.trim()) byId("form").elements.reason.focus();
    }
  }

  function askToAccept(doubt) {
    const dialog = byId("accepting"), form = dialog.querySelector("form"), series = open;
    form.reset();
    byId("accepted-text").textContent = doubt.text;
    say("", "bad", "accept-message");
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        const given = { name: series.name, what: doubt.what, reason: byId("accept-reason").value, stamp: series.stamp };
        series.stamp = (await ask("accept", given)).stamp;
        for (const same of [doubt, ...series.doubts]) if (same.key === doubt.key) same.accepted = true;
        series.marks = [...new Set([...series.marks, "accepted"])];
        dialog.close();
        showDoubts();
        showState();
      } catch (error) {
        say(error.message, "bad", "accept-message");
      }
    };
    dialog.showModal();
  }

  for (const field of fields) {
    field.onchange = () => {
      if (field.name !== "reason") return change({ [field.name]: field.value.trim() });
      open.edit = { ...open.edit, reason: field.value };
      field.dataset.shown = field.value;
    };
    field.oninput = showState;
  }
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("term").onchange = ({ target }) => {
    const spelt = (_, kind, part) => kind.toLowerCase() + part.padStart(open.period === 12 ? 2 : 1, "0");
    const term = target.value.trim().replace(/^([a-z]{2}\d{4}\.)0?(\d+)$/i, spelt);
    target.value = "";
    if (terms().some((one) => one.term === term && one.state !== "dropped")) say(`The model has ${term} already.`);
    else if (term) toggle(term);
  };
  byId("undo").onclick = undo;
  byId("preview").onclick = tryEdit;
  byId("save").onclick = save;
  byId("accept").onclick = () => change({ keep: "" }).then(save);
  byId("keep").onclick = () => change({ keep: open.trial.end }).then(save);
  byId("accept-cancel").onclick = () => byId("accepting").close();
  byId("download").onclick = async () => {
    try {
      const file = await ask("download", { name: open.name, edit: open.edit });
      Object.assign(element("a"), { href: URL.createObjectURL(file), download: "adjustment.zip" }).click();
    } catch (error) {
      say(error.message, "bad");
    }
  };
  for (const further of byId("further").children) {
    further.onclick = async () => {
      const series = open;
      byId("more").replaceChildren(element("p", "Working…", "note"));
      try {
        const { html } = await ask("further", { name: series.name, kind: further.value });
        if (open === series) fill("more", html);
      } catch (error) {
        if (open === series) byId("more").replaceChildren(element("p", error.message, "verdict bad"));
      }
    };
  }
  addEventListener("beforeunload", (event) => {
    if (isUnsaved()) event.preventDefault();
  });
  return { show, close, mayLeave, name: () => open?.name };
}
