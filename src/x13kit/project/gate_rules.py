"""The keys ``fail_on`` and ``accept``: what stops a release, and what was looked at."""

import math
import re
from dataclasses import dataclass
from typing import Any

from x13kit.errors import InputError, did_you_mean
from x13kit.periods.indexes import read_period

FAILED, SUSPECT, LATE, REVISION = "failed", "suspect", "late", "revision"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_ENTRY = re.compile(
    rf"(?:(?P<word>[a-z][a-z0-9_]*)|(?P<year>[0-9]{{4}})|"
    rf"(?:(?P<event>{LATE}|{REVISION}) +)?(?P<period>[0-9]{{4}}(?:-[0-9]{{1,2}}|-?Q[1-4])))"
    rf"(?: *= *(?P<size>-?{_NUMBER}(?:e[-+]?[0-9]+)?))?"
)


@dataclass(frozen=True)
class Gate:
    """The kinds of series that stop a release, and the largest revision that passes, in percent."""

    kinds: frozenset[str] = frozenset()
    revision_bound: float = math.inf


def read_gate(given: Any) -> Gate:
    """Read ``fail_on``: a list of conditions, or a text with commas between them."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple | set | frozenset) or {*map(type, texts)} - {str}:
        raise InputError(f'fail_on = {given!r} is not usable. Give a list such as ["suspect"].')
    kinds, bound = set(), math.inf
    conditions = [part.strip().lower() for text in texts for part in text.split(",")]
    for condition in [] if conditions == ["none"] else conditions:
        if match := re.fullmatch(rf"{REVISION} *> *({_NUMBER}) *%?", condition):
            bound = min(bound, float(match[1]))
        elif condition in (FAILED, SUSPECT, LATE):
            kinds.add(condition)
        else:
            raise InputError(
                f"fail_on has {condition!r}, which is not known."
                f"{did_you_mean(condition, [FAILED, SUSPECT, LATE])} Give failed, suspect, late, "
                "or a bound in percent such as 'revision>2.5', which a shell needs in quotes."
            )
    return Gate(frozenset(kinds), bound)


@dataclass(frozen=True)
class Acceptance:
    """One entry of ``accept``, as written in ``text``.

    ``subject`` is a check's name, a year or a period. ``event`` is ``late`` or ``revision`` if one
    stands before the period. ``size`` is the number after ``=``. ``is_own`` is False for a group's.
    """

    text: str
    subject: str
    is_period: bool
    event: str | None
    size: float | None
    is_own: bool

    @property
    def names_check(self) -> bool:
        """Whether the subject is the name of a check, and no date."""
        return self.subject[0].isalpha()

    def key(self, freq: str) -> str:
        """Spell what is accepted as a vintage does for a series of the frequency ``freq``."""
        subject = str(read_period(self.subject, freq)) if self.is_period else self.subject
        return f"{self.event} {subject}" if self.event else subject


def read_accept(given: Any, is_own: bool) -> tuple[Acceptance, ...]:
    """Read the key ``accept`` of a series or a group."""
    entries = []
    for item in given if isinstance(given, list) else [given]:
        text = str(item).strip()
        match = _ENTRY.fullmatch(text) if type(item) in (str, int) else None
        if not match or match["word"] in (FAILED, SUSPECT, LATE, REVISION):
            raise InputError(
                f'accept has {item!r}, which is not usable. Give a period such as "2020-04", a '
                'check such as "ljung_box", the year of an annual total, "late 2020-04" or '
                '"revision 2020-04".'
            )
        if match["period"]:
            read_period(match["period"], "M")
        subject = match["word"] or match["year"] or match["period"]
        size = float(match["size"]) if match["size"] else None
        entries.append(
            Acceptance(text, subject, bool(match["period"]), match["event"], size, is_own)
        )
    return tuple(entries)
