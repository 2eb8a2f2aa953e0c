"""The regression part of a JDemetra+ spec, as regressors of `adjust`."""

import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from x13kit.calendars.days import LeapYear
from x13kit.calendars.measured import Measured
from x13kit.errors import InputError
from x13kit.importing.jdemetra import variables
from x13kit.importing.jdemetra.documents import Parameter, one_line, read_values
from x13kit.importing.jdemetra.settings import Context, Settings

YEARS_AHEAD = 30  # of the variables that are computed here
_COMPONENTS = {"Trend": "trend", "Irregular": "irregular", "Seasonal": "season"}
_GROUPINGS = {"TradingDays": "TD7", "WorkingDays": "TD2"}
_DAY = pd.Timedelta(days=1)


@dataclass
class Regression:
    """``modelled`` are the periods on which the model is estimated."""

    settings: Settings
    context: Context
    modelled: pd.PeriodIndex
    terms: list[Any] = field(default_factory=list)
    tests: list[str] = field(default_factory=list)
    fixed: dict[str, str] = field(default_factory=dict)
    tc_rate: float | None = None

    @property
    def index(self) -> pd.PeriodIndex:
        dates, period = self.settings.y.index, self.settings.period
        return pd.period_range(dates[0] - 5 * period, dates[-1] + YEARS_AHEAD * period)

    def add(self, name: str, coefficient: Parameter | None = None, scale: float = 1) -> None:
        self.terms.append(name)
        self._fix(name, coefficient, scale)

    def add_column(
        self, name: str, values: Any, effect: str, coefficient: Parameter | None = None
    ) -> None:
        series = values if isinstance(values, pd.Series) else pd.Series(values, self.index)
        if (series.reindex(self.modelled) == 0).all():
            self.settings.notes.append(f"{name} is zero throughout the model, and is left out.")
            return
        if effect not in (*_COMPONENTS, "Calendar", "SeasonallyAdjusted"):
            self.settings.notes.append(
                f"The effect of {name} ({effect}) stays in the adjusted series."
            )
        component: Any = _COMPONENTS.get(effect)
        name, remove = one_line(name), effect == "Calendar"
        self.terms.append(
            Measured(series.rename(name), centre=None, remove=remove, component=component)
        )
        self._fix(name, coefficient, 1)

    def _fix(self, name: str, coefficient: Parameter | None, scale: float) -> None:
        if coefficient and coefficient.fixed and coefficient.value is not None:
            self.fixed["Constant" if name == "const" else name] = f"{coefficient.value * scale!r}f"


def read_regression(settings: Settings, context: Context, modelled: pd.PeriodIndex) -> Regression:
    found = Regression(settings, context, modelled)
    mean = settings.get("regression/mu", settings.get("arima/mu"))
    if mean is not None:
        found.add("const", mean)
    for step in (_trading_days, _easter, _outliers, _ramps, _interventions, _user_variables):
        step(found)
    return found


def _is_tested(settings: Settings, *paths: str) -> bool:
    asked = [settings.get(path, False) for path in paths]
    return not settings.fitted and any(test not in (False, "None", "Unused") for test in asked)


def _trading_days(found: Regression) -> None:
    settings = found.settings
    at = "regression/calendar/td" if settings.is_tramo else "regression/tradingdays"
    option = settings.get(f"{at}/option", "None")
    grouping = _GROUPINGS.get(option, option)
    calendar = settings.get(f"{at}/holidays", "Default")
    tested = _is_tested(settings, f"{at}/test", f"{at}/testtype")
    leap = settings.get(f"{at}/leapyear", "None")
    length = {True: "lpyear", "LeapYear": "lpyear", "LengthOfPeriod": "lom"}.get(leap)
    automatic = settings.get(f"{at}/autoadjust", not settings.is_tramo)
    automatic = automatic and length == "lpyear" and settings.get("transform/function") == "Auto"
    prior = settings.values.get("transform/adjust") == "LeapYear" and settings.get(
        "transform/adjust"
    )
    given = [*settings.get(f"{at}/tdcoef", []), settings.get(f"{at}/lpcoef")]
    if any(coefficient and coefficient.fixed for coefficient in given):
        settings.notes.append("The fixed trading-day coefficients are estimated.")
    own = []
    if day := settings.get(f"{at}/stocktd"):
        own = [f"tdstock[{day}]"]
    elif names := settings.get(f"{at}/user"):
        for name in _known_names(names, found.context):
            found.add_column(name, _variable(name, found), "Calendar")
    elif grouping in ("TD7", "TD2") and calendar == "Default":
        whole, bare = ("td", "tdnolpyear") if grouping == "TD7" else ("td1coef", "td1nolpyear")
        own = [whole] if prior or automatic else [bare]
        if prior or automatic:
            prior = length = None
    elif grouping in variables.GROUPS:
        values = variables.trading_days(found.index, grouping, calendar, found.context.calendars)
        for number, column in enumerate(values.T, 1):
            found.add_column(f"{grouping}_{number}_{calendar}", column, "Calendar")
        if automatic:
            settings.notes.append("The leap year is estimated even in logs.")
    elif grouping.lower() != "none":
        raise InputError(f"The trading days {option!r} are not known. Give user variables.")
    found.terms += own
    if prior:
        found.terms.append(LeapYear(prior=True))
    elif length:
        found.add("loq" if length == "lom" and settings.period == 4 else length)
    if tested and own:
        found.tests += [own[0].partition("[")[0], *(["lpyear"] if length == "lpyear" else [])]
    elif tested:
        settings.notes.append("The trading days are kept without their test.")


def _known_names(text: str, context: Context) -> list[str]:
    """The list is joined by spaces, which a name may hold too."""
    names = []
    while text := text.strip():
        fitting = [name for name in context.variables if f"{text} ".startswith(f"{name} ")]
        names.append(max(fitting, key=len, default=text.split()[0]))
        text = text[len(names[-1]) :]
    return names


def _variable(name: str, found: Regression) -> pd.Series:
    if name not in found.context.variables:
        raise InputError(f"The variable {name!r} is not in the workspace. Add it in JDemetra+.")
    series = read_values(found.context.variables[name])
    if series.index.freqstr != found.index.freqstr:
        raise InputError(f"The variable {name!r} has another frequency. Convert it in JDemetra+.")
    return series


def _easter(found: Regression) -> None:
    settings = found.settings
    places = ["regression/easter", "regression/calendar/easter"]
    for at in [*places, *settings.numbered("regression/mh")]:
        kind = settings.get(f"{at}/type", "Unused")
        days = settings.get(
            f"{at}/param", settings.get(f"{at}/duration", 6 if settings.is_tramo else 8)
        )
        tested, coefficient = _is_tested(settings, f"{at}/test"), settings.get(f"{at}/coef")
        if kind == "JulianEaster":
            values = variables.julian_easter(found.index, days)
            found.add_column(f"julian_easter_{days}", values, "Calendar", coefficient)
            settings.notes.append(
                "The Julian Easter is kept untested, and is centred a little differently."
            )
        elif kind != "Unused":
            if kind not in ("Easter", "Standard"):
                settings.notes.append(f"The Easter of type {kind} becomes easter[{days}].")
            if not tested or settings.get(f"{at}/test") != "Add":
                found.add(f"easter[{days}]", coefficient)
            if tested:
                found.tests.append("easter")


def _outliers(found: Regression) -> None:
    settings = found.settings
    listed: list[tuple[Any, ...]] = [
        (*text.split(".")[:2], None) for text in settings.get("regression/outliers", "").split()
    ]
    for at in settings.numbered("regression/outlier"):
        listed.append(tuple(settings.get(f"{at}/{key}") for key in ("type", "pos", "coef")))
        found.tc_rate = settings.get(f"{at}/rate", found.tc_rate)
    for kind, day, coefficient in listed:
        when, kind = settings.at(day), kind.lower()
        name = kind + settings.date(when)
        inside = found.modelled[1:] if kind in ("ls", "so") else found.modelled
        if when not in inside:
            settings.notes.append(f"The outlier {name} lies outside the model, and is left out.")
        elif kind not in ("ao", "ls", "tc", "so"):
            settings.notes.append(
                f"The outlier {name} is of no type that X-13 has, and is left out."
            )
        else:
            found.add(name, coefficient)


def _attribute(settings: Settings, at: str, default: str) -> str:
    words = " ".join(settings.get(path) for path in settings.numbered(f"{at}/attribute"))
    match = re.search(r"regeffect (\w+)", words)
    return str(settings.get(f"{at}/effect", match[1] if match else default))


def _ramps(found: Regression) -> None:
    settings = found.settings
    ramps = []
    for text in settings.get("regression/ramps", "").split():
        first, last = map(pd.Timestamp, text.split(".")[-2:])
        ramps.append((str(first - _DAY), str(last + _DAY), None, "Trend"))
    for at in settings.numbered("regression/ramp"):
        first, last, coefficient = (settings.get(f"{at}/{key}") for key in ("start", "end", "coef"))
        ramps.append((first, last, coefficient, _attribute(settings, at, "Undefined")))
    for first, last, coefficient, effect in ramps:
        start, end = settings.at(first), settings.at(last)
        name, length = f"{settings.date(start)}-{settings.date(end)}", max((end - start).n, 1)
        if effect == "Trend" and start < end and start in found.modelled and end in found.modelled:
            found.add(f"rp{name}", coefficient, 1 / length)
        else:
            values = ((found.index.asi8 - start.ordinal) / length).clip(0, 1) - 1
            found.add_column(f"ramp {name}", values, effect, coefficient)


def _interventions(found: Regression) -> None:
    settings = found.settings
    for at in settings.numbered("regression/intervention"):
        sequences = settings.get(f"{at}/sequences", "").split()
        delta, seasonal = settings.get(f"{at}/delta", 0.0), settings.get(f"{at}/deltas", 0.0)
        implied = "Undefined"
        if not settings.is_v3:
            implied = _implied_effect(sequences, delta, seasonal)
            settings.notes.append(f"Version 2 stores no effect for {at}; {implied} is assumed.")
        found.add_column(
            settings.get(f"{at}/name") or at.partition("/")[2],
            variables.intervention(found.index, sequences, delta, seasonal),
            _attribute(settings, at, implied),
            settings.get(f"{at}/coef"),
        )


def _implied_effect(sequences: list[str], delta: float, seasonal: float) -> str:
    spans = [pd.to_datetime(text.split(".")) for text in sequences]
    lasting = any((span[-1] - span[0]).days >= 365 for span in spans)
    if seasonal:
        return "Undefined" if delta or lasting else "Seasonal"
    return "Trend" if lasting or delta > 0.8 else "Irregular"


def _user_variables(found: Regression) -> None:
    settings = found.settings
    for at in settings.numbered("regression/user"):
        name = settings.get(f"{at}/id", settings.get(f"{at}/name"))
        first = settings.get(f"{at}/lag", settings.get(f"{at}/firstlag", 0))
        series = _variable(name, found)
        for lag in range(first, settings.get(f"{at}/lastlag", first) + 1):
            found.add_column(
                f"{name} lag {lag}" if lag else name,
                series.set_axis(series.index + lag),
                _attribute(settings, at, "Undefined"),
                settings.get(f"{at}/coef"),
            )
