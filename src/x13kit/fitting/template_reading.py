"""Finding the Census arguments that a user's templates set, by comparing them with ours."""

from x13kit.errors import InputError
from x13kit.fitting.job import Job
from x13kit.fitting.job_spec import template_variables
from x13kit.model import agreement
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.overrides import (
    Overrides,
    argument_names,
    laid_over,
    merged,
    read_overrides,
    take,
    without,
)
from x13kit.model.stage import LEFT_IN_BY_STAGE_1, OUTLIER_TYPES, Stage
from x13kit.model.stage_options import options_of_stages
from x13kit.model.stage_settings import (
    common_arguments,
    split_by_stage,
)
from x13kit.model.terms import is_calendar, read_term
from x13kit.model.treatments import for_stage
from x13kit.model.whole_spec import MODEL_SPECS, NO_MODEL
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.templates import CALENDAR_STAGE, STANDARD, render_spec
from x13kit.spec.values import as_list

SOURCE = "the template"
# They tell how to read a data file, and ours needs none of them.
_READING = tuple(f"series.{name}" for name in "start format precision trimzero yr2000".split())
_DECOMPOSING_SPECS = ("x11", "x11regression", "seats", "force", "history", "slidingspans")
_PRINTING = ("print", "save", "savelog", "title", "name", "decimals")


def settings_of_template(job: Job) -> tuple[Overrides, Overrides]:
    """The Census arguments that the user's template changes in ours, and those its blocks add."""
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
    return _without_redundant_settings(replaced, job), _without_redundant_settings(
        read_overrides(added), job
    )


def _without_redundant_settings(settings: Overrides, job: Job) -> Overrides:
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
    """Census arguments that turn off each default of `adjust` that the user's template omits.

    A template may do without what `adjust` does by default. What was asked for is put back.
    """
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


def settings_of_two_stages(
    data: Data, options: Options, stages: list[Stage], notes: list[str]
) -> tuple[Overrides, Overrides, Overrides]:
    """The templates' Census arguments: those for both stages, for stage 1 and for stage 2."""
    of_first, of_second = options_of_stages(options, 2)
    replaced, added = settings_of_template(Job(data, of_first, stages[0], CALENDAR_STAGE))
    replaced_2, added_2 = settings_of_template(Job(data, of_second, stages[-1], reads_table=True))
    shared = common_arguments(added, added_2)
    if CALENDAR_STAGE not in options.templates:
        # With no template of its own, stage 1 follows the blocks as it follows spec=.
        shared = laid_over(shared, without(added_2, ["series", "regression"]))
    added, added_2 = (_without_common(settings, shared) for settings in (added, added_2))
    if unused := [name for name in argument_names(added) if name.startswith(_DECOMPOSING_SPECS)]:
        raise InputError(
            f"{CALENDAR_STAGE} sets {unused[0]}, but stage 1 only estimates the calendar. Move "
            f"that block to {STANDARD}."
        )
    first, second = laid_over(replaced, added), laid_over(replaced_2, added_2)
    _check_second_stage(second)
    if CALENDAR_STAGE not in options.templates:
        lacking = argument_names(for_stage(_without_common(second, first), 1))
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


def _without_common(settings: Overrides, others: Overrides) -> Overrides:
    """``settings`` without the arguments that have the same value in ``others``."""
    return without(settings, argument_names(common_arguments(settings, others)))


def _check_second_stage(settings: Overrides) -> None:
    """Raise `InputError` if a template gives stage 2 a calendar regressor or a test for one."""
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
