"""What a user's templates say, as options.

A template is read before the first run, by comparing its spec with the one that ours gives. From
there on its settings take the same way as ``spec=``, so that every trial and every check knows
them. In the runs themselves the template only supplies its layout and comments.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from x13kit.errors import ModelWarning
from x13kit.fitting.job import Job
from x13kit.fitting.plan import asked_stages
from x13kit.fitting.template_reading import SOURCE, settings_of_template, settings_of_two_stages
from x13kit.model import agreement
from x13kit.model.data import Data
from x13kit.model.frozen import model_record
from x13kit.model.modes import AUTOMATIC_MODES, MODES, TWO_STAGE_MODES
from x13kit.model.options import Options
from x13kit.model.overrides import (
    USER_ARGUMENTS,
    Overrides,
    argument_names,
    gather_files,
    laid_over,
    merged,
    take,
    without,
)
from x13kit.model.stage import Stage
from x13kit.model.stage_settings import (
    StageSettings,
    stage_settings_of,
)
from x13kit.model.terms import read_term
from x13kit.model.treatments import refuse_unusable, settled
from x13kit.model.whole_spec import take_mode
from x13kit.model.written_columns import misapplied_columns
from x13kit.spec.document import argument, keyword
from x13kit.spec.values import as_list

_Item = TypeVar("_Item")
_ALLOWED_IN_TEMPLATES = (*USER_ARGUMENTS, "series.saveprecision")
# A frozen model holds the outcome of these.
_CHOICES = ("x11.mode", "transform.function", "regression.variables", "regression.aictest")


def with_template_settings(data: Data, options: Options, chosen: Sequence[Stage] = ()) -> Options:
    """``options`` with all that its templates say for this series. ``spec=`` has the last word.

    With ``chosen``, the stages that ``identify="fast"`` chose, the templates see their transform
    and orders.
    """
    if not options.templates or options.from_template is not None:
        return options
    stages = asked_stages(data, options)
    for at, stage in zip(reversed(range(len(stages))), reversed(chosen), strict=False):
        stages[at] = replace(stages[at], transform=stage.transform, arima=stage.arima)
    notes: list[str] = []
    if options.mode in TWO_STAGE_MODES:
        shared, *own = settings_of_two_stages(data, options, stages, notes)
    else:
        replaced, added = settings_of_template(Job(data, options, stages[0]))
        shared, own = laid_over(replaced, added), []
    if options.model:
        options = _with_method_of_template(options, shared)
        shared, *own = (_without_frozen_choices(options, settings) for settings in (shared, *own))
    for settings in (shared, *own):
        refuse_unusable(without(settings, _ALLOWED_IN_TEMPLATES), "always")
        notes += misapplied_columns(settings)
    read = _merge_stage_settings(_merge_shared_settings(options, shared), own)
    return replace(read, notes=(*read.notes, *map(ModelWarning, notes)))


def with_settings_for_choice(
    data: Data, asked: Options, read: Options, chosen: Sequence[Stage]
) -> Options | None:
    """``read``, with what the templates say once they see the ``chosen`` stages; None if the same.

    ``asked`` are the options before the templates were read.
    """
    if asked.from_template is not None or not asked.templates or read.is_whole_spec:
        return None
    again = with_template_settings(data, asked, chosen)
    arguments = [[o.overrides, *(own.overrides for own in o.stage_settings)] for o in (read, again)]
    if arguments[0] == arguments[1]:
        return None
    names = ("overrides", "stage_settings", "files", "from_template")
    return replace(read, **{name: getattr(again, name) for name in names})


def _with_method_of_template(options: Options, settings: Overrides) -> Options:
    """``options`` with the method SEATS, if the frozen model's own template runs SEATS.

    Releases before 0.3 stored the method x11 for a model whose template ran SEATS.
    """
    assert options.model is not None
    is_its_own = options.templates == model_record(options.model).templates
    return (
        replace(options, method="seats")
        if is_its_own and settings.get("seats") is not None and options.method == "x11"
        else options
    )


def _without_frozen_choices(options: Options, settings: Overrides) -> Overrides:
    """``settings`` without the searches and tests whose outcome the frozen model holds."""
    assert options.model is not None
    record = model_record(options.model)
    if options.templates == record.templates:
        return without(settled(settings), _CHOICES)
    if agreement.agreed_arima(
        options.model.arima, without(settings, ["automdl", "pickmdl"]), SOURCE
    ):
        take(settings, "arima", "model")
    if keyword(settings, "transform", "function") == "auto":
        take(settings, "transform", "function")
    return without(settled(settings), ["regression.aictest"])


def _merge_shared_settings(options: Options, settings: Overrides) -> Options:
    """``options`` with ``settings``, as if those had been given in ``spec=``."""
    if not options.model:
        options = _with_transform(options, settings)
        settings = _checked_against_keywords(options, settings)
    if options.model_span is not None and options.model:
        take(settings, "series", "modelspan")
    variables = tuple(map(read_term, as_list(take(settings, "regression", "variables"))))
    tests = take(settings, "regression", "aictest")
    has_values = argument(settings, "regression", "b") is not None
    arima = agreement.agreed_arima(options.arima, settings, SOURCE)
    span = take(settings, "series", "span")
    files = gather_files(settings, "template_")
    read = replace(
        options,
        variables=_ordered_union(options.variables, variables),
        order=() if variables or has_values else options.order,
        aictest=_ordered_union(options.aictest, tuple(map(str, as_list(tests)))),
        tests_calendar=options.tests_calendar and tests is None,
        arima=arima,
        outliers=() if settings.get("outlier", {}) is None else options.outliers,
        span=options.span or span,
        overrides=laid_over(settings, options.overrides),
        files={**options.files, **files},
        from_template=(_new_names(settings, options.overrides),),
    )
    if not options.model:
        read = (
            agreement.with_agreed_mode(read, SOURCE) if _decides_mode(settings, options) else read
        )
    agreement.refuse_unusable_in_mode(without(settings, USER_ARGUMENTS), read.mode, read.method)
    return read


def _decides_mode(settings: Overrides, options: Options) -> bool:
    """Whether a template's ``settings`` bear on the mode or method, which must then be checked."""
    return bool({"x11", "seats", "transform", "automdl", "pickmdl"} & settings.keys()) and not (
        options.is_whole_spec
    )


def _with_transform(options: Options, settings: Overrides) -> Options:
    """``options`` with the mode and transform that a template sets in place of the automatic ones.

    A template that does without X-13's choice of logs is read as a hand-written spec is.
    """
    given = settings.get("transform") or {}
    asks_nothing = options.mode in AUTOMATIC_MODES and options.transform is None
    if not asks_nothing or keyword(settings, "transform", "function", "auto") == "auto":
        return options
    if given["function"] is None:
        take(settings, "transform", "function")
    has_x11_mode = bool(keyword(settings, "x11", "mode"))
    if given.get("function") in ("log", "none") and not has_x11_mode:
        return options
    mode, transform = take_mode(settings, "seats" if "seats" in settings else options.method)
    if MODES[mode][1] == "" and has_x11_mode:  # X-13 settles the mode, and reads this itself
        options = replace(options, is_whole_spec=True)
    method = "seats" if "seats" in settings else options.method
    return replace(options, mode=mode, method=method, transform=transform)


def _checked_against_keywords(options: Options, settings: Overrides) -> Overrides:
    """``settings``, checked against the keywords, and less the specs that ``spec=`` takes out."""
    settings = without(
        settings, [name for name, given in options.overrides.items() if given is None]
    )
    if not argument(options.overrides, "series", "modelspan"):
        agreement.check_model_span(options.model_span, settings, SOURCE)
    if not argument(options.overrides, "outlier", "types"):
        agreement.check_search(options.outliers, settings, SOURCE)
    return settings


def _merge_stage_settings(options: Options, own: list[Overrides]) -> Options:
    """``options`` with the templates' arguments for each single stage, ``own``, merged in."""
    if not any(own):
        return options
    assert options.from_template is not None
    stages, files, names = [], dict(options.files), []
    earlier = options.stage_settings or (StageSettings(), StageSettings())
    for number, (settings, before) in enumerate(zip(own, earlier, strict=True), 1):
        if not options.model:
            settings = _checked_against_keywords(options, settings)
            agreement.agreed_arima(options.arima or before.arima, merged(settings, {}), SOURCE)
        files |= gather_files(settings, f"template{number}_")
        new = stage_settings_of(settings)
        names.append(_new_names(new.overrides, before.overrides))
        stages.append(
            replace(
                before,
                variables=_ordered_union(before.variables, new.variables),
                aictest=_ordered_union(before.aictest, new.aictest),
                arima=before.arima or new.arima,
                outliers=() if new.overrides.get("outlier", {}) is None else before.outliers,
                overrides=laid_over(new.overrides, before.overrides),
            )
        )
    return replace(
        options,
        stage_settings=tuple(stages),
        files=files,
        from_template=(*options.from_template, *names),
    )


def _new_names(settings: Overrides, known: Overrides) -> tuple[str, ...]:
    """The names of the Census arguments in ``settings`` that ``known`` does not set."""
    taken = {*argument_names(known), *(spec for spec in known if known[spec])}
    return tuple(name for name in argument_names(settings) if name not in taken)


def _ordered_union(first: tuple[_Item, ...], second: tuple[_Item, ...]) -> tuple[_Item, ...]:
    return tuple(dict.fromkeys([*first, *second]))
