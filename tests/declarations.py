"""The keys that a played history may set, their values, and how each shows in a spec.

A declaration is a dict of dotted keys, as under ``[series.NAME]``. A key that starts with
``group.`` belongs to a group that holds the series.
"""

import re

from oracle import AIRLINE
from played_project import NAME, nested

ORDERS = [AIRLINE, "(1 1 0)(0 1 1)", "(2 1 0)(0 1 1)"]
WORKING_DAYS = {"type": "working-days", "calendar": "DE"}
CALENDAR_TERMS = {"td", "td1coef", "easter[8]"}
SEARCH_KEYS = ("outliers", "spec.outlier.critical", "spec.outlier.span")


def values_by_key(end):
    """What each key may be set to, for a project whose first data end with the period ``end``.

    Named outliers lie long before that end, just before it, and ahead of it. Those that can be
    named together are never the same column.
    """

    def at(offset):
        period = end + offset
        return f"{period.year}.{period.month:02}" if end.freqstr == "M" else _quarter(period)

    census_arguments = {
        "spec.x11.seasonalma": ["s3x3", "s3x9"],
        "spec.x11.trendma": [5, 9],
        "spec.x11.sigmalim": [[1.8, 2.8], [2.0, 3.0]],
        "spec.forecast.maxlead": [24, 36],
        "spec.arima.ma": [["0.1f", "0.3f"], ["0.4f", "0.6f"]],
        "spec.regression.b": [{"Weekday": "0.005f"}, {"Weekday": "0.002f"}],
        "spec.outlier.critical": [3.0, 30.0],
        "spec.outlier.span": [["", at(-2)], [at(-20), ""]],
    }
    options = census_arguments | {
        "arima": ORDERS,
        "regressors": [["td"], ["td1coef"], ["td", "easter[8]"], [], [WORKING_DAYS]],
        "known_outliers": [[f"ao{at(-18)}"], [f"ls{at(-5)}"], [f"ao{at(1)}", f"ls{at(-5)}"]],
        "outliers": [False, ["ao"], ["ao", "ls"]],
        "model_span": [f"{end.year - 8}:", f"{end.year - 7}:"],
        "mode": ["multiplicative", "additive", "mixed"],
        "method": ["seats", "x11"],
    }
    amendment = census_arguments | {
        "arima": ORDERS,
        "add": [
            [f"ao{at(2)}", f"ao{at(3)}"],
            [f"aos{at(2)}-{at(5)}"],
            [f"tl{at(2)}-{at(4)}"],
            [f"rp{at(1)}-{at(4)}"],
            [f"ls{at(2)}"],
            [f"tc{at(3)}"],
            [f"ao{at(-18)}"],
            ["easter[8]"],
        ],
    }
    return {
        **options,
        **{f"amend.{key}": values for key, values in amendment.items()},
        "group.arima": ORDERS,
        "group.spec.x11.seasonalma": ["s3x3", "s3x9"],
        "group.amend.add": [[f"ao{at(-11)}"], [f"ao{at(7)}"]],
    }


def _quarter(period):
    return f"{period.year}.{period.quarter}"


def in_force(declared, key, default=None):
    """The value of an option: an amendment's wins, then the series' own, then its group's."""
    places = (f"amend.{key}", key, f"group.{key}")
    return next((declared[place] for place in places if place in declared), default)


def added_terms(declared):
    return [*declared.get("amend.add", ()), *declared.get("group.amend.add", ())]


def named_terms(declared):
    """The terms of X-13 that the declaration asks for, and does not drop."""
    terms = [*declared.get("regressors", ()), *declared.get("known_outliers", ())]
    terms = [term for term in (*terms, *added_terms(declared)) if isinstance(term, str)]
    return {*terms} - {*declared.get("amend.drop", ())}


def is_consistent(declared):
    """Whether the keys can stand together, so that a failure is a fault of x13kit."""
    if in_force(declared, "spec.arima.ma") and in_force(declared, "arima") != AIRLINE:
        return False
    if in_force(declared, "spec.regression.b") and "td1coef" not in named_terms(declared):
        return False
    if declared.get("method") == "seats" and any(".x11." in key for key in declared):
        return False
    if {*added_terms(declared)} & {*declared.get("amend.drop", ())}:
        return False
    if declared.get("outliers") is False and any(key in declared for key in SEARCH_KEYS[1:]):
        return False
    if "spec_file" not in declared:
        return True
    return (
        declared.get("mode") in ("multiplicative", "additive")
        and "arima" in declared
        and WORKING_DAYS not in declared.get("regressors", ())
        and not any(key in declared for key in ("method", "group.arima", "spec.regression.b"))
        and "group.spec.x11.seasonalma" not in declared
        and (declared.get("outliers") or not any(key in declared for key in SEARCH_KEYS[1:]))
    )


def write_declaration(declared, folder):
    """The series' keys and the project's other keys. A spec file is written into ``folder``."""
    own = {key: value for key, value in declared.items() if not key.startswith("group.")}
    group = {key.removeprefix("group."): declared[key] for key in declared if key not in own}
    tables = {f"groups.all.{key}": value for key, value in group.items()}
    if group:
        tables["groups.all.series"] = [NAME]
    if "spec_file" in own:
        (folder / own["spec_file"]).write_text(_spec_text(own))
        own = {k: v for k, v in own.items() if k.startswith(("amend.", "spec_file", "model_span"))}
    return own, tables


def _spec_text(declared):
    """The options of ``declared`` as a hand-written spec."""
    in_logs = declared["mode"] == "multiplicative"
    arguments = {
        "series.file": '"unused.dat"',
        "transform.function": "log" if in_logs else "none",
        "arima.model": declared["arima"],
        "x11.mode": "mult" if in_logs else "add",
        **{key[5:]: value for key, value in declared.items() if key.startswith("spec.")},
    }
    if terms := [*declared.get("regressors", ()), *declared.get("known_outliers", ())]:
        arguments["regression.variables"] = terms
    if declared.get("outliers"):
        arguments["outlier.types"] = declared["outliers"]

    def written(value):
        return f"({', '.join(map(str, value))})" if isinstance(value, list) else value

    return "".join(
        block + "{\n" + "".join(f"  {k} = {written(v)}\n" for k, v in body.items()) + "}\n"
        for block, body in nested(arguments).items()
    )


def span_of(term, period):
    """The first and last period of a dated term, counted from the year 0; or None."""
    dates = [
        int(year) * period + int(part) - 1 for year, part in re.findall(r"(\d{4})\.(\d+)", term)
    ]
    return (dates[0], dates[-1]) if dates else None
