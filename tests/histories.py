"""A state machine that plays a project's history, and checks the laws after each update.

The project takes detours: an edit that is taken back, a wrong value that is corrected, a vintage
that is withdrawn. Its twin, a copy made before the first detour, gets the same periods, actions
and lasting edits, and no detour. A model that is chosen during a detour rests on that detour, so
the twin is then given up, and a new one is copied before the next.

To extend it, add a key in `declarations`, a check in `laws`, or a rule here.
"""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from hypothesis import assume, event, note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

import laws
import x13kit as x13
from declarations import added_terms, is_consistent, values_by_key, write_declaration
from oracle import AIRLINE
from played_project import PlayedProject, nested

GIVEN = {"mode": "multiplicative", "arima": AIRLINE, "regressors": ["td1coef"]}
STARTS = {
    "given": GIVEN,
    "identified": {"identify": "fast"},
    "saved model": {"identify": "fast", "model": "saved.json"},
    "spec file": GIVEN | {"spec_file": "y.spc", "outliers": ["ao", "ls", "tc"]},
    "group": {"mode": "multiplicative", "identify": "fast", "group.arima": AIRLINE},
    "mixed": GIVEN | {"mode": "mixed"},
    "quarters": GIVEN,
}
# With these the estimates hardly depend on their starting values.
TIGHT = {"spec.estimate.tol": 1e-8, "spec.estimate.maxiter": 5000}
COUNTRIES = ["ES", "DE", "IT", "AT", "FR", "FI", "PL"]
# The first two run into the spring of 2020, which has outliers of every kind.
SPANS = [("2009-01", "2020-01"), ("2009-05", "2019-12"), ("2007-01", "2017-10")]
POLICIES = [*["ess"] * 4, *["frozen", "fixed", "projected"] * 2, "review", "concurrent"]
RE_ESTIMATING = ("frozen", "frozen-outliers", "review", "concurrent")


@dataclass(frozen=True)
class Step:
    """One update: how many periods are new, its policy, and whether a dry run comes first."""

    periods: int
    policy: str
    previewed: bool


steps = st.builds(
    Step,
    st.sampled_from([1, 0, 1, 0, 2, 3]),
    st.sampled_from(POLICIES),
    st.sampled_from([False, False, False, True]),
)
steps_between = st.lists(steps, max_size=2)


class History(RuleBasedStateMachine):
    """``europe`` has the monthly series, and ``starts`` the names of the `STARTS` to draw from."""

    def __init__(self, europe, starts):
        super().__init__()
        self.europe, self.starts = europe, starts
        self.folder = Path(tempfile.mkdtemp())
        self.project, self.twin = PlayedProject(self.folder / "project"), None
        self.last = None
        self.awaits_re_estimation = False  # a correction has not yet reached the model

    def teardown(self):
        shutil.rmtree(self.folder)

    @initialize(data=st.data())
    def start(self, data):
        start = data.draw(st.sampled_from(self.starts))
        first, end = data.draw(st.sampled_from(SPANS))
        y = self.europe[data.draw(st.sampled_from(COUNTRIES))][first:]
        self.period, self.end = 12, pd.Period(end)
        if start == "quarters":
            y = y.groupby(y.index.asfreq("Q")).mean()[1:]
            self.period, self.end = 4, self.end.asfreq("Q") - 3
        self.y, self.values = y, values_by_key(self.end)
        self.declared = STARTS[start] | TIGHT
        if "model" in self.declared:
            options = {"arima": "(2 1 0)(0 1 1)", "regressors": ["td", "easter[8]"]}
            options |= nested(TIGHT)
            fit = x13.adjust(y[: self.end], mode="multiplicative", **options)
            fit.freeze().save(self.project.folder / self.declared["model"])
        # The options beside a saved model serve its reviews, so there an edit must come later.
        for _ in range(0 if "model" in self.declared else data.draw(st.integers(0, 2))):
            key, value = self.draw_edit(data, self.declared, with_drops=False)
            self.declared = edited(self.declared, key, value)
        self.release(Step(0, "ess", False))

    @rule(step=steps)
    def publish(self, step):
        self.release(step)

    @rule(data=st.data(), step=steps)
    def edit_for_good(self, data, step):
        key, value = self.draw_edit(data, self.declared)
        is_new, self.declared = key not in self.declared, edited(self.declared, key, value)
        self.release(step, new_key=key if is_new else None)

    @rule(data=st.data(), first=steps, between=steps_between, last=steps)
    def edit_and_take_back(self, data, first, between, last):
        """Set, change or delete a key; perhaps change it again; and put it back as it was."""
        self.ensure_twin()
        key, value = self.draw_edit(data, self.declared)
        detour = edited(self.declared, key, value)
        self.release(first, declared=detour, new_key=None if key in self.declared else key)
        for step in between:
            if key in self.values and data.draw(st.booleans()):
                again = edited(detour, key, data.draw(st.sampled_from(self.values[key])))
                detour = again if is_consistent(again) else detour
            self.release(step, declared=detour)
        self.release(last)

    @rule(
        age=st.sampled_from([0, 1, 3, 14, 27]),
        factor=st.sampled_from([10, 0.1, 1.5]),
        first=steps,
        between=steps_between,
        last=steps,
    )
    def mistype_and_correct(self, age, factor, first, between, last):
        """Publish a wrong value, ``age`` periods before the end, and later the right one."""
        self.ensure_twin()
        wrong = self.y.copy()
        wrong[self.end_after(first) - age] *= factor
        for step in (first, *between):
            self.release(step, y=wrong)
        self.awaits_re_estimation = True
        self.release(last)

    @rule(data=st.data(), factor=st.sampled_from([1, 10]), step=steps)
    def publish_and_withdraw(self, data, factor, step):
        """Law 5: after a withdrawal, all is as if the vintage had never been."""
        self.ensure_twin()
        declared = edited(self.declared, *self.draw_edit(data, self.declared))
        y = self.y[: self.end_after(step)].copy()
        y.iloc[-1] *= factor
        if update(self.project, y, declared, step.policy).update.is_new:
            x13.withdraw(self.project.path, reason="A mistake")
        note("withdrawn")
        again = update(self.project, self.y[: self.end], self.declared, step.policy)
        assert (
            not again.update.is_new and again.update.vintage.path == self.last.update.vintage.path
        )

    def draw_edit(self, data, declared, with_drops=True):
        """A key and its new value, which is None to delete it."""
        values = dict(self.values)
        if with_drops:
            terms = laws.terms_of(self.last) - {*added_terms(declared)}
            values["amend.drop"] = [[term] for term in sorted(terms) if term[-1] in "d]f0123456789"]
        edits = {
            key: [
                value
                for value in (None, *choices)
                if value != declared.get(key) and is_consistent(edited(declared, key, value))
            ]
            for key, choices in values.items()
        }
        # Terms meet found outliers, and only a key that is set can be changed or deleted.
        favoured = [*["amend.add"] * 8, *["amend.drop", "known_outliers", *declared] * 2]
        key = data.draw(st.sampled_from([key for key in (*favoured, *edits) if edits.get(key)]))
        return key, data.draw(st.sampled_from(edits[key]))

    def ensure_twin(self):
        self.twin = self.twin or self.project.copy(self.folder / "twin")

    def end_after(self, step):
        return min(self.end + step.periods, self.y.index[-1])

    def release(self, step, *, declared=None, y=None, new_key=None):
        """Update the project and its twin, and check the laws. ``declared`` or ``y`` is a detour.

        ``new_key`` is the key that was not set at the last update, if there is one.
        """
        on_detour = declared is not None or y is not None
        declared = self.declared if declared is None else declared
        self.end = self.end_after(step)
        y = (self.y if y is None else y)[: self.end]
        before = self.last
        has_same_data = before is not None and y.equals(self.published_data)

        if step.previewed:
            stored = files_in(self.project.store)
            preview = update(self.project, y, declared, step.policy, dry_run=True)
            assert files_in(self.project.store) == stored
        release = update(self.project, y, declared, step.policy)
        # On a mistyped value X-13 may not converge, which is told. Another history is played then.
        assume(y.equals(self.y[: self.end]) or "failed to converge" not in str(release.failure))
        assert not release.failure, release.failure
        event(f"action: {release.action}")
        if step.previewed:
            laws.check_preview_was_the_run(preview, release)
        if release.action not in ("unchanged", "projected"):
            laws.check_declared_ran(declared, release, y)
            laws.check_model_gives_the_fit(release, y)
        only_new_periods = before and y[: len(self.published_data)].equals(self.published_data)
        if only_new_periods and declared == self.published_declaration:
            laws.check_search_kept_to_its_span(declared, before, release, self.period)
        if has_same_data and step.policy != "concurrent" and "amend." in (new_key or ""):
            event("law 3")
            if release.action != "unchanged" and not self.awaits_re_estimation:
                laws.check_only_the_amendment_changed(
                    new_key, declared, before, release, self.period
                )
        if release.action in RE_ESTIMATING:
            self.awaits_re_estimation = False
        if self.twin:
            self.compare_with_twin(step, release, on_detour)
        self.last, self.published_data, self.published_declaration = release, y, declared

    def compare_with_twin(self, step, release, on_detour):
        """Give the twin the same update without the detour, and check laws 2 and 4 after it."""
        # A detour can call for a fit where the twin needs none. Such a fit is not undone.
        is_called_for = release.action != "unchanged" and (
            step.policy == "projected" or len(release.adjusted) == len(self.last.adjusted)
        )
        action = release.action if is_called_for else None
        expected = update(self.twin, self.y[: self.end], self.declared, step.policy, action=action)
        assert not expected.failure, expected.failure
        chose = laws.chose_a_model(release), laws.chose_a_model(expected)
        if (on_detour and any(chose)) or chose[0] != chose[1]:
            event("the twin was given up")
            self.twin = None
        elif not on_detour and not self.awaits_re_estimation:
            event("laws 2 and 4")
            laws.check_same_release(release, expected)
            if release.outliers != expected.outliers:
                # They are one model on these data only, and part ways with the next period.
                event("the twin was given up after a tie")
                self.twin = None


def edited(declared, key, value):
    """``declared`` with ``key`` set, or deleted if ``value`` is None."""
    return {k: v for k, v in (declared | {key: value}).items() if v is not None}


def update(project, y, declared, policy, **arguments):
    """Update ``project``, and leave a line for Hypothesis to print if the history fails."""
    keys, tables = write_declaration(declared, project.folder)
    release = project.update(y, keys, policy=policy, tables=tables, **arguments)
    shown = {key: value for key, value in declared.items() if key not in TIGHT}
    note(f"{project.folder.name} to {y.index[-1]}, {policy} {arguments or ''}: {shown}")
    note(f"    {release.action}: {release.note}")
    return release


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
