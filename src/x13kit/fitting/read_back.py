"""The last look at a spec before it runs: does it say what was asked for?

Every spec of a fit passes here, whether it came from keywords, ``spec=``, a template, a
hand-written file or a frozen model.
"""

from collections.abc import Iterator

from x13kit.errors import InputError
from x13kit.model.modes import MODES
from x13kit.model.options import Options
from x13kit.model.stage import Stage
from x13kit.spec.arima import read_model
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.values import as_list


def check_against_request(
    spec: Spec, options: Options, stage: Stage, variables: list[str], end: str | None, adjusts: bool
) -> None:
    """Raise `InputError`, naming both sides, where ``spec`` departs from the request.

    ``variables`` are the regressors of both kinds that it must have, ``end`` is the date at which
    its span must stop, and ``adjusts`` says that this is the run that decomposes.
    """
    departures = [*_model_departures(spec, stage, variables, end)]
    departures += _decomposition_departures(spec, options) if adjusts else ()
    if departures:
        asked, found = departures[0]
        request = "The frozen model has" if options.model else "The request has"
        places = "spec= or the template" if options.templates else "spec="
        raise InputError(
            f"{request} {asked}, but the spec that would run has {found}. Take that out of "
            f"{places}, or change the {'model by fitting anew' if options.model else 'request'}."
        )


def _model_departures(
    spec: Spec, stage: Stage, variables: list[str], end: str | None
) -> Iterator[tuple[str, str]]:
    """Each way in which the spec's model differs from the request, as (asked, found)."""
    function = keyword(spec, "transform", "function", "none")
    if stage.transform not in ("", function):
        yield f"transform.function={stage.transform}", f"transform.function={function}"
    power = argument(spec, "transform", "power")
    if stage.transform and power is not None:
        yield f"transform.function={stage.transform}", f"transform.power={power}"
    model = argument(spec, "arima", "model")
    if stage.arima and (model is None or read_model(model) != read_model(stage.arima)):
        yield f"the ARIMA model {stage.arima}", model or "none"
    regression = spec.get("regression", {})
    present = [*as_list(regression.get("variables")), *as_list(regression.get("user"))]
    spelt = {str(name).lower().replace(" ", "").replace(",", "") for name in present}
    for name in variables:
        if name.lower().replace(" ", "").replace(",", "") not in spelt:
            yield f"the regressor {name}", "no such regressor"
    if stage.aictest and "aictest" not in regression:
        yield f"a test for {' and '.join(stage.aictest)}", "no regression.aictest"
    span = spec["series"].get("span")
    if span != ((None, end) if end else None):
        yield "the whole series", f"series.span={span}"


def _decomposition_departures(spec: Spec, options: Options) -> Iterator[tuple[str, str]]:
    """Each way in which the spec's method or mode differs from the request, as (asked, found)."""
    wanted = "seats" if options.method == "seats" else "x11"
    found = [name for name in ("x11", "seats") if name in spec]
    if found != [wanted]:
        yield f"the method {options.method}", " and ".join(found) or "neither x11 nor seats"
    mode, found_mode = MODES[options.mode][1], keyword(spec, "x11", "mode")
    if mode and wanted == "x11" and found_mode != mode:
        yield f"the {options.mode} mode", f"x11.mode={found_mode}" if found_mode else "no x11.mode"
