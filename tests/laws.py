"""The laws that every history of a project obeys, each as a check on its releases."""

import json
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import x13kit as x13
from declarations import (
    CALENDAR_TERMS,
    WORKING_DAYS,
    added_terms,
    in_force,
    named_terms,
    span_of,
)

# Relative. Two estimations with estimate.tol = 1e-8 and other starting values agree to this.
X13_TOLERANCE = 1e-4


def saved_model(release):
    """The model of a release, as the JSON that `FrozenModel` saves."""
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(release.model.save(Path(folder) / "model.json").read_text())


def structure_of(release):
    """The model of a release without its estimates."""
    saved = saved_model(release)
    stages = saved["stages"]
    return {
        **{key: saved[key] for key in ("mode", "method", "seasonal_filter", "trend_filter")},
        "transform": [stage["transform"] for stage in stages],
        "arima": [stage["arima"] for stage in stages],
        "terms": [{*stage["variables"], *stage["columns"]} for stage in stages],
    }


def terms_of(release):
    return set().union(*structure_of(release)["terms"])


def chose_a_model(release):
    """Whether all or part of the model was chosen anew."""
    return release.action == "concurrent" or bool(
        re.search("took a new model|chosen anew", release.note)
    )


def numbers(words):
    return [float(str(word).rstrip("f")) for word in words]


def check_declared_ran(declared, release, y):
    """Law 1: each declared setting is in the spec that ran, and no deleted one is."""
    _check_model_options(declared, release)
    _check_census_arguments(declared, release)
    _check_search(declared, release)
    _check_terms(declared, release, y)


def _check_model_options(declared, release):
    first, last = release.specs[0], release.specs[-1]
    if mode := declared.get("mode"):
        assert release.model.mode == mode
        assert last["transform.function"] == ["log" if mode == "multiplicative" else "none"]
    assert declared.get("method", "x11") in last
    if orders := in_force(declared, "arima"):
        assert first["arima.model"] == last["arima.model"] == re.findall(r"\d", orders)
    start = declared.get("model_span", "").rstrip(":")
    for spec in release.specs:
        assert spec.get("series.modelspan", [""])[0][:4] == start


def _check_census_arguments(declared, release):
    first, last = release.specs[0], release.specs[-1]
    if seasonal_filter := in_force(declared, "spec.x11.seasonalma"):
        assert set(last["x11.seasonalma"]) == {seasonal_filter}
    if trend_filter := in_force(declared, "spec.x11.trendma"):
        assert numbers(last["x11.trendma"]) == [trend_filter]
    usual_limits = [1.5, 2.5]
    limits = numbers(last.get("x11.sigmalim", usual_limits))
    assert limits == in_force(declared, "spec.x11.sigmalim", usual_limits)
    if lead := in_force(declared, "spec.forecast.maxlead"):
        assert numbers(last["forecast.maxlead"]) == [lead]
    for argument, spec in (("arima.ma", last), ("regression.b", first)):
        wanted = in_force(declared, f"spec.{argument}", [])
        wanted = numbers(wanted.values() if isinstance(wanted, dict) else wanted)
        fixed = numbers(word for word in spec.get(argument, ()) if word.endswith("f"))
        if release.action in ("fixed", "projected"):  # the estimates may be fixed too
            assert set(wanted) <= set(fixed), argument
        else:
            assert wanted == fixed, argument


def _check_search(declared, release):
    spec, types = release.specs[0], declared.get("outliers", "spec_file" not in declared)
    if "outlier" not in spec:
        return
    assert types or any(".outlier." in key for key in declared), "outliers = false was ignored"
    if isinstance(types, list):
        assert spec["outlier.types"] == types
    used = set(numbers(spec.get("outlier.critical", ())))
    if critical := in_force(declared, "spec.outlier.critical"):
        assert used == {critical}
    else:
        assert not used & {3.0, 30.0}, "a deleted critical value ran"


def _check_terms(declared, release, y):
    period = 12 if y.index.freqstr == "M" else 4
    end = y.index[-1].ordinal + 1970 * period
    spec, named = release.specs[0], named_terms(declared)
    in_spec = {*spec.get("regression.variables", ())}
    in_model = terms_of(release)
    assert not in_model & {*declared.get("amend.drop", ())}
    if "regressors" in declared:
        assert in_spec & CALENDAR_TERMS == named & CALENDAR_TERMS
        assert ("td" in spec.get("regression.usertype", ())) == (
            WORKING_DAYS in declared["regressors"]
        )
    for term in named:
        kind, span = re.match("[a-z]+", term)[0], span_of(term, period)
        if span is None:
            assert term in in_spec
        elif span[0] + (kind == "rp") <= end:  # a ramp leaves its level after its first period
            # X-13 takes a run of outliers up to the data's end, and other such terms as columns.
            columns = [name.replace("_", ".") for name in spec.get("regression.user", ())]
            spans = [span_of(t, period) for t in (*in_spec, *columns) if t[:2] == kind[:2]]
            wanted = (span[0], min(span[1], end)) if kind == "aos" else span
            # With fixed values, which X-13 misapplies to a run, each of its outliers is named.
            singles = {(at, at) for at in range(wanted[0], wanted[1] + 1)}
            is_spelt_out = kind == "aos" and singles <= {*spans}
            assert wanted in spans or is_spelt_out, f"{term} is not in the spec"
            assert term in in_model
    reaching = {term for term in in_model if re.match(r"(aos|tl|rp)\d", term)}
    assert reaching <= named, "a deleted term ran"


def check_search_kept_to_its_span(declared, before, after, period):
    """Law 1 for ``outlier.span``, which a refit narrows, so that the spec need not show it."""
    if not (span := in_force(declared, "spec.outlier.span")):
        return
    first, last = (span_of(date, period) for date in span)
    for outlier in after.outliers - before.outliers - named_terms(declared):
        date = span_of(outlier, period)
        assert (first or date) <= date <= (last or date), f"{outlier} is outside the span"


def check_same_release(release, expected):
    """Laws 2 and 4: a detour left no trace in the terms or the numbers.

    Two sets of outliers can be one model: a TC with an AO in its period is that TC with another in
    the next. X-13's search then picks either by its rounding errors, and the numbers are the same.
    """
    found, wanted = structure_of(release), structure_of(expected)
    assert found | {"terms": None} == wanted | {"terms": None}
    for one, other in zip(found["terms"], wanted["terms"], strict=True):
        assert one == other or _are_one_model(one, other, release.adjusted.index), (one, other)
    np.testing.assert_allclose(release.adjusted, expected.adjusted, rtol=X13_TOLERANCE)


def _are_one_model(terms, other_terms, index):
    """Whether the two sets differ only in AO, LS and TC outliers that span the same columns."""
    period = 12 if index.freqstr == "M" else 4
    singles = {term for term in terms | other_terms if re.match(r"(ao|ls|tc)\d", term)}

    def rank(chosen):
        columns = [np.ones(len(index))]
        for term in chosen & singles:
            since = index.asi8 + 1970 * period - span_of(term, period)[0]
            decay = {"ao": 0.0, "ls": 1.0, "tc": 0.7 ** (12 / period)}[term[:2]]
            columns.append((since >= 0) * decay ** since.clip(0))
        return np.linalg.matrix_rank(columns, tol=1e-9)

    return terms ^ other_terms <= singles and rank(terms) == rank(other_terms) == rank(singles)


def check_only_the_amendment_changed(key, declared, before, after, period):
    """Law 3, where the amendment's ``key`` is new and the data are unchanged."""
    assert not any("outlier" in spec or "automdl" in spec for spec in after.specs)
    old, new = structure_of(before), structure_of(after)
    named_by = {"arima": "arima", "seasonal_filter": "seasonalma", "trend_filter": "trendma"}
    for part in old.keys() - {"terms"}:
        assert old[part] == new[part] or key.endswith(named_by.get(part, "no key")), part
    added = {*added_terms(declared)} if key.endswith("add") else set()
    spans = [span for term in added if (span := span_of(term, period))]
    assert terms_of(after) - terms_of(before) <= added
    for term in terms_of(before) - terms_of(after) - {*declared.get("amend.drop", ())}:
        date, _ = span_of(term, period)
        assert term in after.note and term not in named_terms(declared)
        assert any(first - 1 <= date <= last + 1 for first, last in spans), f"{term} was lost"


def check_preview_was_the_run(preview, release):
    """Law 5: a dry run equals the run."""
    assert preview.update.table.equals(release.update.table)
    assert preview.update.to_frame().equals(release.update.to_frame())
    assert preview.specs == release.specs


def check_model_gives_the_fit(release, y):
    """Law 6: the vintage's model, on the data of the last fit, gives that fit.

    X-13 can stop with an MA coefficient of 1 or -1, and go on from there when it is run
    again. The law then holds only with the coefficients kept. So it does where a wild value
    makes the forecasts several times the series' level, so that X-11 magnifies their last digits.
    What X-11 is given must then still agree.
    """
    stages = saved_model(release)["stages"]
    is_at_bound = any(abs(ma) > 0.999 for stage in stages for _, ma, _ in stage["ma"])
    model = replace(release.model, coefficients=True) if is_at_bound else release.model
    again = x13.adjust(y, model=model)
    if not np.allclose(again.adjusted, release.adjusted, rtol=X13_TOLERANCE, atol=0):
        kept = x13.adjust(y, model=replace(model, coefficients=True))
        assert kept.forecast.iloc[:, 0].max() > 3 * y.median()
        np.testing.assert_allclose(again.calendar_adjusted, kept.calendar_adjusted, X13_TOLERANCE)
        np.testing.assert_allclose(again.forecast, kept.forecast, X13_TOLERANCE)
        again = kept
    np.testing.assert_allclose(again.adjusted, release.adjusted, rtol=X13_TOLERANCE)
