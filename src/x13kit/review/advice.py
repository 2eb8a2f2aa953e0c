"""The checks' advice in the words of the review page, with the change that would try it."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from x13kit.model.data import Data
from x13kit.model.dates import Date
from x13kit.project.gate_rules import Acceptance
from x13kit.release.acceptance import entry_to_accept
from x13kit.store.manifest import SeriesEntry

# What the checks say to a caller of `adjust`, and what that is on the page.
_WORDS = {
    r"\(x11\.seasonalma=(\w+)\)": r"(\1)",
    r"method='x11' with x11\.seasonalma=(\w+)": r'method = "x11" in the project file, with \1',
    r"method='x11' or 'seats'": 'method = "x11" or "seats" in the project file',
    r"\bmethod='(\w+)'": r'method = "\1" in the project file',
    r"\bmode='([\w-]+)'": r"the \1 mode",
    r"another arima=": "other orders",
    r"later model_span=": "later model span",
    r"six contrasts with regressors='td'": "six contrasts (td)",
    r"regressors='(tdstock\[\d+\])'": r"the regressor \1",
    r": TradingDays\(.*\) in regressors=, .* in place of (country=|the present count of days)": (
        ", which are declared under regressors in the project file"
    ),
    r"Name the country with country=, in place of any trading-day regressors": (
        "Enter the country's code under Calendar"
    ),
    r"\bcountry=(?=[ ,.])": "a country's code under Calendar",
    r"as Measured\(\.\.\., days=True\)": "with days = true in the project file",
}
# The advice that is one change: its words, the button's label, a field of `Edit` and its value.
_CHANGES = (
    (r"shorter seasonal filter \((\w+)\)", "Try the filter {}", "seasonalma"),
    (r"(?:Use|Try|Compare with) the ([\w-]+) mode", "Try the {} mode", "mode"),
    (r"six contrasts \((td)\)", "Try six contrasts", "add"),
    (r"Try the regressor (tdstock\[\d+\])", "Try {}", "add"),
)


def in_page_words(text: str) -> str:
    """``text`` with the page's fields in place of the keywords of `adjust`."""
    if "=" in text:
        for pattern, words in _WORDS.items():
            text = re.sub(pattern, words, text)
    return text


def changes_to_try(advice: str) -> list[dict[str, str]]:
    """A button's label, field and value for each single change that ``advice`` proposes."""
    return [
        {"label": label.format(match[1]), "field": field, "value": match[1]}
        for pattern, label, field in _CHANGES
        if (match := re.search(pattern, advice))
    ]


def _spike_at(period: str, data: Data) -> dict[str, str]:
    """The change that makes the value of ``period`` an additive outlier."""
    row = pd.Period(period, data.periods.freqstr).ordinal - data.start.ordinal
    outlier = f"ao{Date.at(data.first + row, data.period).text(data.period)}"
    return {"label": "Try a spike there", "field": "add", "value": outlier}


def doubts_of(entry: SeriesEntry, data: Data, accept: Sequence[Acceptance]) -> list[dict[str, Any]]:
    """The suspect values and complaints of a series, with what the page can do about each.

    ``accept`` is as in the project file now, which may be newer than ``entry``.
    """
    waiting = [a for a in accept if a.text not in entry.accepted]
    doubts = []
    for key, doubt in entry.doubts.items():
        advice = in_page_words(doubt.sentence) or f"The check {key} is not passed."
        is_value = key in entry.suspect_values
        size = f"{doubt.size:.6g}"
        is_waiting = any(
            a.key(entry.freq) == key and (a.size is None or f"{a.size:.6g}" == size)
            for a in waiting
        )
        doubts.append(
            {
                "key": key,
                "text": advice,
                "verdict": doubt.verdict,
                "changes": [_spike_at(key, data)] if is_value else changes_to_try(advice),
                "is_value": is_value,
                "accepted": key in entry.quiet or is_waiting,
                # The data may change again before the update, so a value is named with its size.
                "what": f"{key}={size}" if is_value else entry_to_accept(key, entry, accept),
            }
        )
    return sorted(doubts, key=lambda d: (d["accepted"], not d["is_value"], d["verdict"]))
