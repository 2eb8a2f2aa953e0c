"""Settings that differ between the two stages, as a pair of specs or of templates can have them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from x13kit.model.overrides import Overrides, merged, take
from x13kit.model.terms import Term, read_term
from x13kit.spec.values import as_list
from x13kit.spec.vocabulary import treatments

# Every run has these specs, or has them as soon as it needs them.
_IMPLIED_SPECS = frozenset("series transform regression arima estimate outlier x11 seats".split())


@dataclass(frozen=True)
class StageSettings:
    """What only one of two stages is asked for, beyond the options that hold for both.

    ``outliers`` are the types that this stage may search for; None leaves that to the options.
    """

    variables: tuple[Term, ...] = ()
    aictest: tuple[str, ...] = ()
    arima: str | None = None
    outliers: tuple[str, ...] | None = None
    overrides: Overrides = field(default_factory=dict)


def stage_settings_of(settings: Overrides) -> StageSettings:
    """One stage's Census arguments, with its regressors, tests and orders taken out of them."""
    rest = merged(settings, {})
    variables = tuple(map(read_term, as_list(take(rest, "regression", "variables"))))
    tests = tuple(map(str, as_list(take(rest, "regression", "aictest"))))
    arima = take(rest, "arima", "model")
    return StageSettings(variables, tests, arima, None, rest)


def split_by_stage(first: Overrides, second: Overrides) -> tuple[Overrides, Overrides, Overrides]:
    """The arguments of two stages as three sets: the shared ones, stage 1's and stage 2's.

    An argument is shared if ``spec=`` would send it to just the stages that have it.
    """
    shared: Overrides = {}
    own: tuple[Overrides, Overrides] = ({}, {})
    for number, (stage, other) in enumerate([(first, second), (second, first)], 1):
        for spec, arguments in stage.items():
            if arguments is None or (not arguments and spec not in _IMPLIED_SPECS):
                own[number - 1][spec] = None if arguments is None else {}
            for name, value in (arguments or {}).items():
                # spec= refuses noapply beside a calendar stage, so that is a stage's own.
                goes_to = "" if name == "noapply" else treatments()[spec, name].stage
                in_both = goes_to == "both" and (other.get(spec) or {}).get(name) == value
                target = shared if in_both or goes_to == str(number) else own[number - 1]
                target[spec] = {**(target.get(spec) or {}), name: value}
    return shared, *own


def common_arguments(first: Overrides, second: Overrides) -> Overrides:
    """The arguments that both have, with the same value."""

    def equal(spec: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
        other = second.get(spec) or {}
        return {name: value for name, value in arguments.items() if other.get(name) == value}

    return {spec: same for spec, given in first.items() if (same := equal(spec, given or {}))}
