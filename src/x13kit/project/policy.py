"""Revision policies: what is done with a series when a new observation arrives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from x13kit.calendars import fields
from x13kit.errors import InputError
from x13kit.settings import check_keys, one_of

# From the one that changes least to the one that changes most.
ACTIONS = ("projected", "fixed", "frozen", "frozen-outliers", "review", "concurrent")
PROJECTED, FIXED, FROZEN, FROZEN_OUTLIERS, REVIEW, CONCURRENT = ACTIONS
SEARCHING = (CONCURRENT, REVIEW)  # they choose a model, and take longest
_NAMED = {
    # The Croatian National Bank's schedule (Čobanov 2018, section 4).
    "croatian": {"default": PROJECTED, CONCURRENT: [12], FROZEN_OUTLIERS: [4, 8]},
    # ESS Guidelines on Seasonal Adjustment (2024), section 6.2.
    "ess": {"default": FROZEN_OUTLIERS, REVIEW: [12]},
}


def strongest(actions: Iterable[str]) -> str:
    return max(actions, key=ACTIONS.index)


@dataclass(frozen=True)
class Policy:
    """The action for each month of the data, January first."""

    actions: tuple[str, ...]

    def action(self, months: Iterable[int]) -> str:
        """For the new ``months``, 1 to 12. A review is not lost because its month was skipped."""
        return strongest(self.actions[month - 1] for month in months)


def read_policy(given: Any) -> Policy:
    """An action, a named schedule, or a table of months for each action with a ``default``."""
    if not isinstance(given, dict):
        name = one_of("policy", given, (*ACTIONS, *_NAMED))
        given = _NAMED.get(name, {"default": name})
    check_keys(given, ["default", *ACTIONS], "In the policy, ")
    by_month: dict[int, str] = {}
    for action in ACTIONS:
        for month in fields.months(given[action]) if action in given else ():
            if by_month.setdefault(month, action) != action:
                raise InputError(f"The policy names month {month} twice. Keep one.")
    if "default" not in given and len(by_month) < 12:
        raise InputError("The policy leaves months open. Add a default, such as 'projected'.")
    default = one_of("default", given.get("default", PROJECTED), ACTIONS)
    return Policy(tuple(by_month.get(month, default) for month in range(1, 13)))
