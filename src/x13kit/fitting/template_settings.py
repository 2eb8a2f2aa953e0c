"""What a user's templates say, as options.

A template is read before the first run, by comparing its spec with the one that ours gives. From
there on its settings take the same way as ``spec=``, so that every trial and every check knows
them. In the runs themselves the template only supplies its layout and comments.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from x13kit.errors import InputError, ModelWarning
from x13kit.fitting.job import Job, template_variables
from x13kit.fitting.plan import asked_stages
from x13kit.model import agreement
from x13kit.model.data import Data
from x13kit.model.frozen import model_record
from x13kit.model.modes import MODES, TWO_STAGE_MODES
from x13kit.model.options import Options
from x13kit.model.overrides import (
    USER_ARGUMENTS,
    Overrides,
    argument_names,
    gather_files,
    laid_over,
    merged,
    read_overrides,
    take,
    without,
)
from x13kit.model.stage import LEFT_IN_BY_STAGE_1, OUTLIER_TYPES, Stage
from x13kit.model.stage_options import options_of_stages
from x13kit.model.stage_settings import (
    StageSettings,
    common_arguments,
    split_by_stage,
    stage_settings_of,
)
from x13kit.model.terms import is_calendar, read_term
from x13kit.model.treatments import for_stage, refuse_unusable, settled
from x13kit.model.whole_spec import MODEL_SPECS, NO_MODEL, take_mode
from x13kit.model.written_columns import misapplied_columns
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.templates import CALENDAR_STAGE, STANDARD, render_spec
from x13kit.spec.values import as_list

_Item = TypeVar("_Item")
SOURCE = "the template"
# They tell how to read a data file, and ours needs none of them.
_READING = tuple(f"series.{name}" for name in "start format precision trimzero yr2000".split())
_ALLOWED_IN_TEMPLATES = (*USER_ARGUMENTS, "series.saveprecision")
_DECOMPOSING_SPECS = ("x11", "x11regression", "seats", "force", "history", "slidingspans")
# A frozen model holds the outcome of these.
_CHOICES = ("x11.mode", "transform.function", "regression.variables", "regression.aictest")
_PRINTING = ("print", "save", "savelog", "title", "name", "decimals")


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
        shared, *own = _settings_of_two_stages(data, options, stages, notes)
    else:
        replaced, added = _settings_of(Job(data, options, stages[0]))
        shared, own = laid_over(replaced, added), []
    if options.model:
        options = _with_method_of_template(options, shared)
        shared, *own = (_beside_frozen_model(options, settings) for settings in (shared, *own))
    for settings in (shared, *own):
        refuse_unusable(without(settings, _ALLOWED_IN_TEMPLATES), "always")
        notes += misapplied_columns(settings)
    read = _with_own_of_stages(_with_shared(options, shared), own)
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


def _settings_of(job: Job) -> tuple[Overrides, Overrides]:
    """Where the template of ``job`` departs from ours, and what the blocks of its specs add."""
    variables = template_variables(job)
    ours = render_spec(job.template, {}, variables).spec
    theirs, added = render_spec(job.template, job.options.templates, variables)
    departures = {
        spec: {n: v for n, v in theirs[spec].items() if v != ours.get(spec, {}).get(n)}
        for spec in theirs
    }
    departures = {spec: given for spec, given in departures.items() if given or spec not in ours}
    replaced = read_overrides(departures)
    if job.template == STANDARD and not {"x11", "seats"} & {*theirs, *added}:
        replaced = merged(replaced, {"seats" if job.options.method == "seats" else "x11": {}})
    replaced = merged(_defaults_left_out(job, ours, theirs), replaced)
    return _model_part(replaced, job), _model_part(read_overrides(added), job)


def _model_part(settings: Overrides, job: Job) -> Overrides:
    """``settings`` without what x13kit sets itself to the same effect."""
    settings = without(settings, _READING)
    if keyword(settings, "x11", "type") == "sa":
        take(settings, "x11", "type")
    if job.template == CALENDAR_STAGE:
        named = {str(word).lower() for word in as_list(take(settings, "regression", "noapply"))}
        if more := sorted(named - {*LEFT_IN_BY_STAGE_1}):
            settings = merged(settings, {"regression": {"noapply": (*LEFT_IN_BY_STAGE_1, *more)}})
    return settings


def _defaults_left_out(job: Job, ours: Spec, theirs: Spec) -> Overrides:
    """A template may do without what `adjust` does by default. What was asked for is put back."""
    options, stage = job.options, job.stage
    found: Overrides = {}
    if not MODEL_SPECS & {*theirs} and "seats" not in theirs and not stage.arima:
        found |= NO_MODEL
    if options.model:
        return found
    if "automdl" in ours and not found and not {"arima", "automdl", "pickmdl"} & {*theirs}:
        found["arima"] = {"model": "(0 0 0)"}
    if options.tests_calendar and stage.aictest and not argument(theirs, "regression", "aictest"):
        found["regression"] = {"aictest": ()}
    if stage.outliers == OUTLIER_TYPES and not argument(theirs, "outlier", "types"):
        found["outlier"] = {"types": ("ao", "ls")} if "outlier" in theirs else None
    if stage.transform == "auto" and not argument(theirs, "transform", "function"):
        found["transform"] = {"function": None}
    if "seats" in theirs and not stage.arima and not argument(theirs, "seats", "noadmiss"):
        found["seats"] = {"noadmiss": "no"}
    return found


def _settings_of_two_stages(
    data: Data, options: Options, stages: list[Stage], notes: list[str]
) -> tuple[Overrides, Overrides, Overrides]:
    """The settings that both stages share, those of stage 1 alone, and those of stage 2 alone."""
    of_first, of_second = options_of_stages(options, 2)
    replaced, added = _settings_of(Job(data, of_first, stages[0], CALENDAR_STAGE))
    replaced_2, added_2 = _settings_of(Job(data, of_second, stages[-1], reads_table=True))
    shared = common_arguments(added, added_2)
    if CALENDAR_STAGE not in options.templates:
        # With no template of its own, stage 1 follows the blocks as it follows spec=.
        shared = laid_over(shared, without(added_2, ["series", "regression"]))
    added, added_2 = (_less(settings, shared) for settings in (added, added_2))
    if unused := [name for name in argument_names(added) if name.startswith(_DECOMPOSING_SPECS)]:
        raise InputError(
            f"{CALENDAR_STAGE} sets {unused[0]}, but stage 1 only estimates the calendar. Move "
            f"that block to {STANDARD}."
        )
    first, second = laid_over(replaced, added), laid_over(replaced_2, added_2)
    _check_second_stage(second)
    if CALENDAR_STAGE not in options.templates:
        lacking = argument_names(for_stage(_less(second, first), 1))
        if lacking := [name for name in lacking if name.partition(".")[2] not in _PRINTING]:
            notes.append(
                f"The template sets {', '.join(lacking)} in stage 2 only. For both stages, set "
                f"that in spec= or in a model.spc.j2; to say that it is meant, add a "
                f"{CALENDAR_STAGE}."
            )
    for name, wanted in (("first", "log"), ("second", "none")):
        settings = first if name == "first" else second
        if (function := take(settings, "transform", "function")) not in (None, wanted):
            found = f"transform.function={function} in the {name} stage"
            raise agreement.contradiction(f"mode={options.mode!r}", SOURCE, found)
    # The regressors of one stage stay its own, though spec= would give outliers to both.
    terms = [take(settings, "regression", "variables") for settings in (first, second)]
    more, *own = split_by_stage(first, second)
    for at, variables in enumerate(terms):
        own[at] = merged(own[at], {"regression": {"variables": variables}} if variables else {})
    if "seats" in second:
        more = merged({"seats": {}}, more)
    return laid_over(more, shared), own[0], own[1]


def _less(settings: Overrides, others: Overrides) -> Overrides:
    return without(settings, argument_names(common_arguments(settings, others)))


def _check_second_stage(settings: Overrides) -> None:
    variables = map(read_term, as_list(argument(settings, "regression", "variables")))
    calendar = [
        *filter(is_calendar, variables),
        *as_list(argument(settings, "regression", "aictest")),
    ]
    if calendar:
        raise InputError(
            f"The template gives stage 2 the calendar effect {calendar[0]}, but stage 1 estimates "
            f"the calendar. Name it in regressors=, or in the block regression of {CALENDAR_STAGE}."
        )


def _with_method_of_template(options: Options, settings: Overrides) -> Options:
    """Releases before 0.3 stored the method x11 for a model whose template ran SEATS."""
    assert options.model is not None
    is_its_own = options.templates == model_record(options.model).templates
    return (
        replace(options, method="seats")
        if is_its_own and settings.get("seats") is not None and options.method == "x11"
        else options
    )


def _beside_frozen_model(options: Options, settings: Overrides) -> Overrides:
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


def _with_shared(options: Options, settings: Overrides) -> Options:
    """``options`` with ``settings``, as if those had been given in ``spec=``."""
    if not options.model:
        options = _with_transform(options, settings)
        settings = _beside_keywords(options, settings)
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
        variables=_joined(options.variables, variables),
        order=() if variables or has_values else options.order,
        aictest=_joined(options.aictest, tuple(map(str, as_list(tests)))),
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
    return bool({"x11", "seats", "transform", "automdl", "pickmdl"} & settings.keys()) and not (
        options.is_whole_spec
    )


def _with_transform(options: Options, settings: Overrides) -> Options:
    """A template that does without X-13's choice of logs is read as a hand-written spec is."""
    given = settings.get("transform") or {}
    asks_nothing = options.mode == "auto" and options.transform is None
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


def _beside_keywords(options: Options, settings: Overrides) -> Overrides:
    """``settings``, checked against the keywords, and less the specs that ``spec=`` takes out."""
    settings = without(
        settings, [name for name, given in options.overrides.items() if given is None]
    )
    if not argument(options.overrides, "series", "modelspan"):
        agreement.check_model_span(options.model_span, settings, SOURCE)
    if not argument(options.overrides, "outlier", "types"):
        agreement.check_search(options.outliers, settings, SOURCE)
    return settings


def _with_own_of_stages(options: Options, own: list[Overrides]) -> Options:
    if not any(own):
        return options
    assert options.from_template is not None
    stages, files, names = [], dict(options.files), []
    earlier = options.stage_settings or (StageSettings(), StageSettings())
    for number, (settings, before) in enumerate(zip(own, earlier, strict=True), 1):
        if not options.model:
            settings = _beside_keywords(options, settings)
            agreement.agreed_arima(options.arima or before.arima, merged(settings, {}), SOURCE)
        files |= gather_files(settings, f"template{number}_")
        new = stage_settings_of(settings)
        names.append(_new_names(new.overrides, before.overrides))
        stages.append(
            replace(
                before,
                variables=_joined(before.variables, new.variables),
                aictest=_joined(before.aictest, new.aictest),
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
    taken = {*argument_names(known), *(spec for spec in known if known[spec])}
    return tuple(name for name in argument_names(settings) if name not in taken)


def _joined(first: tuple[_Item, ...], second: tuple[_Item, ...]) -> tuple[_Item, ...]:
    return tuple(dict.fromkeys([*first, *second]))
