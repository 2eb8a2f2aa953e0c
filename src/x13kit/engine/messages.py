"""What X-13 says about a run, and whether the run worked. Its exit code does not tell."""

import html
import re
from collections.abc import Mapping
from typing import NamedTuple

from x13kit.engine.process import Finished
from x13kit.errors import EngineError

_MESSAGE = re.compile(
    r"\b(ERROR|WARNING|NOTE) *:(.*?)(?=\n[ \t]*\n|\b(?:ERROR|WARNING|NOTE) *:|\Z)", re.S
)
_TAG = re.compile(
    r"</?(?:p|br|strong|ul|ol|li|abbr|a|em|span|div|body|html|h\d|t[drh]|table)\b[^<>]*>"
)
# Lines that repeat a user's own text, where the word ERROR means nothing.
_ECHO = re.compile(r"^ *(?:Line +\d+:|Reading |Storing |Execution |Error messages gen).*", re.M)

_ROUTINE = re.compile(r"(?i)visually significant|Fixed values have|diagnostic file")

_NOT_POSITIVE = "Use the additive mode for a series with zeros or negative values."
STOP_THE_SEARCH = (
    "The outliers that X-13 found leave nothing to model. Set outliers=False, and name them in "
    "known_outliers=."
)
_TOO_MANY = "Raise outlier.critical, or use fewer regressors."
_TOO_SHORT = "Give a simple model with arima=, or a longer series."
_NOT_ESTIMATED = ("arma parameters", "robust mean square error", "converge", "noninvertible")
_AIRLINE = re.compile(r"(?i)model\s*=\s*\(0[ ,]+1[ ,]+1\)\s*\(0[ ,]+1[ ,]+1\)")
_SEARCH = re.compile(r"(?i)\boutlier\s*{")
_REMEDIES = {
    "no provision for an arima model": (
        "The spec lacks a model. Add one, such as arima{model=(0 1 1)(0 1 1)}, or add automdl{} "
        "to have X-13 choose it."
    ),
    "initial seasonal factor": (
        "The pseudo-additive mode cannot take a month or quarter that is zero for years on end. "
        "Use the additive mode."
    ),
    "singular": "A regressor is zero, constant, seasonal or a mix of the others: leave it out.",
    "already": "Two regressors stand for the same effect: leave one out.",
    "annihilated": "Nothing is left to model in a series that repeats exactly. Check the data.",
    "decomposition": "Give another model with arima=, set seats.noadmiss=yes, or use X-11.",
    "leap year variable when using": "td has the leap year in it: leave the other regressor out.",
    "flow trading day": "Use regressors='tdstock[31]' for a stock, or leave out series.type.",
    "five complete years": "Leave out force, or give a longer series.",
    "initial parameters is nonstationary": "Give other values in arima.ar.",
    "prior adjustment factors expressed": "Give prior factors above zero; 1 means no effect.",
    "boxcox": "Leave out transform.power for a series with zeros or negative values.",
    "log of": _NOT_POSITIVE,
    "less than or equal to zero": _NOT_POSITIVE,
    "negative": _NOT_POSITIVE,
    "too many easter": "Leave out some of the Easter regressors.",
    "seasonal difference with seasonal regression": (
        "Leave out the seasonal regressors, or give a model without a seasonal difference."
    ),
    "too many": _TOO_MANY,
    "exceeds": _TOO_MANY,
    "not within": "Give dates that lie inside the series.",
    "seats": "Give a simpler model with arima=, or use X-11.",
    "enough": _TOO_SHORT,
    "minimum series length": _TOO_SHORT,
}
_GENERAL_REMEDY = "Look the message up in the X-13 manual and correct the spec or the data."
_SINGULAR = re.compile(r"(?i)regression matrix (?:is )?singular(?: because of (.*?)\.(?: |$))?")


class SingularMatrixError(EngineError):
    """X-13 cannot tell its regressors apart. ``inputs`` are the run's data files, by name."""

    inputs: Mapping[str, bytes]


class EstimationError(EngineError):
    """X-13 accepted the spec, but could not estimate its model on these data."""


class Message(NamedTuple):
    """``level`` is ``error``, ``warning`` or ``note``."""

    level: str
    text: str


def read_messages(text: str) -> tuple[Message, ...]:
    """The messages in an error file of either build, or in the console output."""
    if "<body" in text:
        body = re.sub(r"\n\s*\n", "\n", text[text.index("<body") :])
        body = re.sub(r"<pre>\s*Line.*?</pre>|<h1.*?</h1>", "\n\n", body, flags=re.S)
        text = html.unescape(_TAG.sub(" ", body.replace("</p>", "\n\n")))
    return tuple(
        # A series with zeros has no log spectrum. X-13 calls that an error, and adjusts it
        # properly.
        Message("warning" if "Spectral plot" in words else level.lower(), " ".join(words.split()))
        for level, words in _MESSAGE.findall(_ECHO.sub("", text))
    )


def failure(
    finished: Finished, messages: tuple[Message, ...], spec: str, complete: bool
) -> EngineError | None:
    """The error that describes a failed run, or None if it finished without one."""
    console = read_messages(finished.stdout) if not complete else ()
    errors = [m.text for m in (*messages, *console) if m.level == "error"]
    if errors:  # only the first is reliable, unless it merely announces the second
        announces = errors[1:] and "error message appears below" in errors[0]
        return engine_error(f"X-13 says: {errors[1 if announces else 0]}", spec)
    if finished.status != 0:
        detail = re.search(r"Fortran runtime error: (.*)", finished.stderr)
        cause = detail[1].strip() if detail else f"exit status {finished.status}"
        return EngineError(
            f"X-13 crashed ({cause}).",
            "Try the other build (engine 61 or 62), a shorter span or a simpler model.",
            spec,
        )
    if complete:
        return None
    remarks = [m.text for m in (*console, *messages) if not _ROUTINE.search(m.text)]
    last_words = remarks[0] if remarks else " ".join(finished.stdout.split()[-40:]) or "nothing"
    return engine_error(f"X-13 stopped early, saying: {last_words}", spec)


def engine_error(reason: str, spec: str) -> EngineError:
    """An `EngineError` for X-13's message ``reason``, with the remedy that fits its words."""
    if singular := _SINGULAR.search(reason):
        return _singular_matrix_error(
            reason[: singular.end()].strip(" .") + ".", singular[1] or "", spec
        )
    message_text = reason.lower()
    if any(words in message_text for words in _NOT_ESTIMATED):
        return _estimation_error(reason, spec)
    remedy = next(
        (text for word, text in _REMEDIES.items() if word in message_text), _GENERAL_REMEDY
    )
    if remedy == _TOO_MANY and not _SEARCH.search(spec):
        remedy = "Use fewer regressors."
    return EngineError(reason if reason.endswith(".") else reason + ".", remedy, spec)


def _estimation_error(reason: str, spec: str) -> EstimationError:
    """The error for a model that cannot be estimated, with the steps that ``spec`` has not taken.

    X-13's own advice is left out, since it takes no account of the spec.
    """
    reason = re.split(r" (?:Rerun program|RESPECIFY)", reason)[0].rstrip(".") + "."
    steps = ["set outliers=False"] if _SEARCH.search(spec) else []
    if "noninvertible" in reason and re.search(r"(?i)\bma\s*=", spec):
        steps = ["give other values in arima.ma"]
    elif not _AIRLINE.search(spec):
        steps.append('give a simple model, such as arima="(0 1 1)(0 1 1)"')
    if re.search(r"(?i)\bmaxiter\s*=\s*\d{1,3}\b", spec) and "converge" in reason:
        steps = ["raise estimate.maxiter"]  # it is below X-13's own 1500
    remedy = " and ".join(steps) or "check the data, or try another span or mode"
    remedy = f"{remedy[0].upper()}{remedy[1:]}."
    if "robust mean square error" in reason.lower():
        remedy = f"The model fits most of the series exactly, so outliers have no scale. {remedy}"
    return EstimationError(reason, remedy, spec)


def _singular_matrix_error(reason: str, column: str, spec: str) -> SingularMatrixError:
    """The error for a singular regression matrix, with a remedy that fits ``column``.

    X-13 blames its outlier search even if none ran, so its own advice is left out.
    """
    is_outlier = re.fullmatch(r"(?:AO|LS|TC|SO)\d+\.\w+", column)
    found_by_search = is_outlier and column.lower() not in spec.lower()
    remedy = STOP_THE_SEARCH if _SEARCH.search(spec) and found_by_search else _REMEDIES["singular"]
    error = SingularMatrixError(reason, remedy, spec)
    error.inputs = {}
    return error
