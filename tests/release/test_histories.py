"""Random histories of a project obey the laws in `laws` and `laws_of_totals`."""

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

import histories_of_totals
from histories import STARTS, History
from histories_of_totals import HistoryOfTotals

TOTALS = list(histories_of_totals.STARTS)


def play(europe, starts, *, number, histories, rules, machine=History):
    """Play the histories of the seed ``number``. One that fails is printed, and is not shrunk."""
    run_state_machine_as_test(
        seed(number)(lambda: machine(europe, starts)),
        settings=settings(
            max_examples=histories,
            stateful_step_count=rules,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
            report_multiple_bugs=False,
        ),
    )


def test_a_few_histories(europe):
    play(europe, list(STARTS), number=0, histories=5, rules=4)


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("start", STARTS)
def test_many_histories(europe, start, number):
    play(europe, [start], number=100 * list(STARTS).index(start) + number, histories=15, rules=5)


def test_a_few_histories_of_totals(europe):
    play(europe, TOTALS, number=0, histories=4, rules=4, machine=HistoryOfTotals)


@pytest.mark.slow
@pytest.mark.parametrize("start", TOTALS)
def test_many_histories_of_totals(europe, start):
    number = TOTALS.index(start)
    play(europe, [start], number=number, histories=19, rules=5, machine=HistoryOfTotals)
