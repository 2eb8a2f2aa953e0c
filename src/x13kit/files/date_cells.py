"""The many ways in which one cell spells a date."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber maerz . . . . . . . . .",
    ". . mrz . . . . . . . . .",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "siječanj veljača ožujak travanj svibanj lipanj srpanj kolovoz rujan listopad studeni prosinac",
    "siječnja veljače ožujka travnja svibnja lipnja srpnja kolovoza rujna listopada studenoga "
    "prosinca",
    ". . . . . . . . . . stu .",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii".split()
_QUARTER_WORDS = {"q", "qtr", "quarter", "quartal", "k", "kv", "kvartal", "t", "trimestre", "vj"}
_MONTH_WORDS = {"m", "month", "monat"}
_FILLER = {"st", "nd", "rd", "th", "er", "e", "de", "p", "r"}  # ordinals, and provisional marks
_TIME = re.compile(
    r"[ t](\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$"
)


class Stamp(NamedTuple):
    """A cell's reading. Its ``form`` says what ``part`` and ``day`` are.

    ``month``, ``quarter``: as named. ``part``: a month or quarter by number. ``decimal``: ``part``
    holds the digits after the point and ``day`` how many there are. ``day``: a full date.
    ``either``: day and month may be swapped. ``serial``: Excel's day number in ``part``.
    ``year``: a bare year. A month or quarter without a year has ``year`` 0.
    """

    form: str
    year: int
    part: int = 0
    day: int = 0
    hour: int = 0


def _folded(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text.lower())
    return "".join(char for char in parts if not unicodedata.combining(char))


def _month_spellings() -> dict[str, int]:
    found: dict[str, set[int]] = {}
    for language in _MONTH_NAMES:
        for number, name in enumerate(language.split(), 1):
            # A guess between the two Latin code pages must not cost a month.
            confused = [
                name.encode(right, "ignore").decode(wrong, "ignore")
                for right, wrong in (("cp1250", "cp1252"), ("cp1252", "cp1250"))
            ]
            for spelling in {_folded(s) for s in (name, *confused) if len(s) == len(name)}:
                for length in range(3, len(spelling) + 1):
                    found.setdefault(spelling[:length], set()).add(number)
    return {spelling: min(months) for spelling, months in found.items() if len(months) == 1}


_MONTHS = _month_spellings()


def looks_dated(cell: Any) -> bool:
    return read_stamp(cell) is not None


def read_stamp(cell: Any) -> Stamp | None:
    """What date ``cell`` could be, or None."""
    if isinstance(cell, datetime.date):
        late = isinstance(cell, datetime.datetime) and cell.minute == 0
        return Stamp("day", cell.year, cell.month, cell.day, cell.hour if late else 0)  # type: ignore[attr-defined]
    if isinstance(cell, float):
        cell = f"{cell:.10g}"
    text = str(cell)
    return _read_text(text) if 0 < len(text) < 45 else None


def _year(digits: str) -> int:
    """Two digits stand for a year up to ten years ahead."""
    if len(digits) == 2:
        year = 2000 + int(digits)
        return year - 100 if year > datetime.date.today().year + 10 else year
    return int(digits) if len(digits) == 4 and 1600 <= int(digits) <= 2300 else 0


@lru_cache(maxsize=8192)
def _read_text(cell: str) -> Stamp | None:
    text, hour = _folded(cell).strip("'=\""), 0
    if time := _TIME.search(text):
        text, hour = text[: time.start()], int(time[1]) if time[2] == "00" else 0
    text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*, ", "", text)
    if re.search(r"[^\w\s.,/:'()\[\]*–-]", text) or text[:1] in "-–":
        return None
    if match := re.fullmatch(r"(\d{4})[.,](\d+)", text, re.ASCII):
        year = _year(match[1])
        return Stamp("decimal", year, int(match[2]), len(match[2])) if year else None
    tokens = [t for t in re.findall(r"[0-9]+|[^\W\d_]+", text) if t not in _FILLER]
    numbers = [token for token in tokens if token[0] in "0123456789"]
    words = [token for token in tokens if token not in numbers]
    if roman := [word for word in words if word in _ROMAN]:
        words.remove(roman[0])
        numbers.append(str(_ROMAN.index(roman[0]) + 1))
    if len(words) > 1 or not tokens:
        return None
    if not words:
        return _from_numbers(numbers, text, hour)
    if words[0] in _MONTHS:
        return _with_month_name(_MONTHS[words[0]], numbers, hour)
    if words[0] in _QUARTER_WORDS | _MONTH_WORDS and len(numbers) in (1, 2):
        form, most = ("month", 12) if words[0] in _MONTH_WORDS else ("quarter", 4)
        # The year is the longer number, and the first of two alike (20M01).
        *years, part = sorted(numbers, key=len, reverse=True)
        year = _year(years[0]) if years else 0
        if 1 <= int(part) <= most and (year or not years):
            return Stamp(form, year, int(part))
    return None


def _with_month_name(month: int, numbers: list[str], hour: int) -> Stamp | None:
    if not numbers:
        return Stamp("month", 0, month)
    if len(numbers) == 2 and len(numbers[0]) == 4:
        numbers = numbers[::-1]
    year = _year(numbers[-1].zfill(2))
    if not year or len(numbers) > 2:
        return None
    return (
        Stamp("day", year, month, int(numbers[0]), hour)
        if numbers[1:]
        else Stamp("month", year, month)
    )


def _from_numbers(numbers: list[str], text: str, hour: int) -> Stamp | None:
    sizes = [len(number) for number in numbers]
    if sizes in ([6], [8]):
        digits = numbers[0]
        return _from_numbers([p for p in (digits[:4], digits[4:6], digits[6:]) if p], text, hour)
    if sizes == [5]:
        return Stamp("serial", 0, int(numbers[0])) if int(numbers[0]) < 80_000 else None
    if sizes == [4]:
        return Stamp("year", year) if (year := _year(numbers[0])) else None
    if sizes in ([1], [2]):
        return Stamp("part", 0, int(numbers[0])) if 1 <= int(numbers[0]) <= 12 else None
    if len(sizes) == 2 and sorted(sizes) in ([1, 4], [2, 4]):
        part, digits = sorted(numbers, key=len)
        year = _year(digits)
        return Stamp("part", year, int(part)) if year and 1 <= int(part) <= 12 else None
    if len(sizes) == 3 and sizes[0] == 4 and max(sizes[1:]) <= 2 and (year := _year(numbers[0])):
        return Stamp("day", year, int(numbers[1]), int(numbers[2]), hour)
    if len(sizes) == 3 and max(sizes[:2]) <= 2 and (year := _year(numbers[2])):
        return Stamp("either", year, int(numbers[1]), int(numbers[0]), hour)
    return None
