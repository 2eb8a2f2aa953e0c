"""Running a spec whose given ARMA coefficients may break X-13's exact filter.

For some last digits of a model with AR and MA terms, the filter fails by a rounding error. X-13
says nothing, and goes on with a variance of zero and regression coefficients of −999. The search
for outliers or X-11 then loops for ever. A change in the last digits avoids it.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from x13kit.engine.run import Run
from x13kit.errors import EngineError, EngineTimeoutError
from x13kit.model.stage import read_coefficient
from x13kit.spec.document import Spec
from x13kit.spec.values import as_list

_PATIENCE = 2.0  # seconds; a run with a given model takes a few hundredths
_MODEL_SPECS = ("series", "transform", "regression", "arima", "estimate", "forecast")


def run_avoiding_failed_filter(
    spec: Spec, run: Callable[[Spec, float], Run], timeout: float
) -> Run:
    """Run ``spec`` by ``run(spec, seconds)``, with other last digits if X-13's filter fails."""
    if not {"ar", "ma"} <= {*spec.get("arima", ())}:
        return run(spec, timeout)
    try:
        if not _has_no_variance(result := run(spec, min(timeout, _PATIENCE))):
            return result
    except EngineTimeoutError:
        if timeout <= _PATIENCE:
            raise
    except EngineError:
        if not _filter_fails(spec, run, timeout):
            raise
    usable = (s for s in _with_other_last_digits(spec) if not _filter_fails(s, run, timeout))
    return run(next(usable, spec), timeout)


def _has_no_variance(run: Run) -> bool:
    return any("model with no variance" in message.text for message in run.messages)


def _filter_fails(spec: Spec, run: Callable[[Spec, float], Run], timeout: float) -> bool:
    """Whether the model of ``spec`` has no variance, in a run that does nothing but estimate it."""
    model = spec.update(dict.fromkeys(name for name in spec if name not in _MODEL_SPECS))
    with suppress(EngineError):
        return _has_no_variance(run(model, timeout))
    return False


def _with_other_last_digits(spec: Spec) -> Iterator[Spec]:
    """``spec``, and then copies whose ARMA coefficients differ from it by 1e-13 to 1e-8."""
    yield spec
    for digits in range(13, 7, -1):
        arima = {
            name: [_moved(value, 10.0**-digits) for value in as_list(spec["arima"][name])]
            for name in ("ar", "ma")
        }
        yield spec.update(arima=arima)


def _moved(value: object, step: float) -> str | None:
    """A value of ``ar=`` or ``ma=``, nearer to zero by the share ``step``, and as fixed
    as it was.
    """
    if value is None:
        return None
    coefficient = read_coefficient("", value)
    return f"{coefficient.value * (1 - step)!r}{'f' if coefficient.fixed else ''}"
