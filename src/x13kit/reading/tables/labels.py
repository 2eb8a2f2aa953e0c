"""Naming the series of a file, and finding one by any of its labels."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from x13kit.reading.tables.column_roles import JOINER, Found


def names_of(series: Sequence[Found]) -> list[str]:
    """No two are alike. An empty key, as a total has, takes the first label beside it."""

    def name(found: Found) -> str:
        parts = [part for part in found.key.values() if part]
        if found.key and not parts:
            parts = [cell for cell in found.cells if cell][:1] or ["(blank)"]
        return JOINER.join([*parts, *filter(None, [found.title])])

    return _numbered(list(map(name, series)))


def names_with_gaps(series: Sequence[Found]) -> list[str]:
    """With the empty keys left in, such as ``DE / ``. Projects have stored series under those."""
    return _numbered([JOINER.join([*f.key.values(), *filter(None, [f.title])]) for f in series])


def _numbered(names: list[str]) -> list[str]:
    taken, seen, unique = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        unique.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return unique


def matches(series: Mapping[str, Found], wanted: str) -> list[str]:
    """The series that have all the labels in ``wanted``: whole ones, or else parts of them."""
    whole = " ".join(wanted.split()).casefold()
    asked = set(whole.split(JOINER))
    labels = {n: _folded([*f.headings, *f.cells, n]) for n, f in series.items()}
    names = [name for name, own in labels.items() if whole in own or asked <= own]
    if not names:
        labels = {name: own.union(*map(_parts, own)) for name, own in labels.items()}
        for separator in (" / ", " / |,", r" / |\."):  # a whole key may be given, or a part of it
            asked = _folded(re.split(separator, whole))
            if names := [name for name, own in labels.items() if asked and asked <= own]:
                break
    # A total has the labels of its parts, and no further key.
    exact = [n for n in names if series[n].key and _folded(series[n].key.values()) <= asked]
    return exact if len(exact) == 1 else names


def _folded(labels: Iterable[str]) -> set[str]:
    return {label.strip().casefold() for label in labels if label.strip()}


def _parts(label: str) -> set[str]:
    """Of a key such as ``M,NR,HR``, and of a code with its name, such as ``DE:Germany``."""
    parts = [*re.split(r"[,:;|]| / | [-–] ", label), *([] if " " in label else label.split("."))]
    if coded := re.fullmatch(r"(\S*\d\S*) (.+)|(.+?) ?[(\[](.+)[)\]]|[(\[](.+?)[)\]] ?(.+)", label):
        parts += filter(None, coded.groups())
    return _folded(parts)
