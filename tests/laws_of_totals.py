"""Laws 7 and 8, on rebases, held years, benchmarks and totals, by the tests' own arithmetic."""

import re

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

EXACT = 1e-8
LEVELS = ["observed", "adjusted"]


class Published:
    """What an update published, read at once, with the `Office` that it was made from."""

    def __init__(self, office, update):
        self.office, self.update = office, update
        names = dict.fromkeys([*update.vintage.names, *update.vintage.totals])
        self.results = {name: update.vintage.results(name) for name in names}

    def adjusted(self, name):
        return self.results[name]["adjusted"]

    def parts_of(self, name):
        """The adjusted parts of a total, in the periods that all have."""
        parts = self.office.totals[name].parts
        return pd.DataFrame({part: self.adjusted(part) for part in parts}).dropna()

    def note(self, name):
        return self.update.table.loc[name, "note"]

    def held_periods(self, name, before):
        """The periods of ``name`` that must be as they were ``before``."""
        index, years = self.results[name].index, self.office.revise_years
        if years is None or before is None or name not in before.results:
            return index[:0]
        return before.results[name].index[before.results[name].index.year < index[-1].year - years]


def check_held_years_stay(before, now):
    """Law 8: held values are published again as they were."""
    for name in now.results.keys() & before.results.keys():
        held = now.held_periods(name, before)
        was, kept = (release.results[name].loc[held] for release in (before, now))
        assert kept.equals(was), f"the held years of {name} moved"


def check_benchmarks_are_met(before, now):
    """Law 8: a year meets its total. Otherwise it is held, or a direct total says why not."""
    office = now.office
    gave_way = any("annual totals are not met" in now.note(name) for name in office.totals)
    for name, benchmark in office.benchmarks.items():
        if name in now.update.failures or gave_way:
            continue
        by_year = now.results[name].groupby(now.results[name].index.year)
        sums = by_year.sum()[by_year.size() == by_year.size().max()]
        wanted = (
            office.annual[name].loc[: office.end.year - 1]
            if benchmark == "file"
            else sums[benchmark.replace("-", "_")]
        )
        gaps = (sums["adjusted"] / wanted - 1).abs()
        named = re.search(r"totals? of ([\d, ]+) (is|are) not met", now.note(name))
        for year in gaps.index[gaps > EXACT]:
            assert year in now.held_periods(name, before).year, f"{name} misses {year}"
            assert named and str(year) in named[1], f"{name} misses {year} in silence"


def check_totals_follow_their_parts(before, now):
    """Law 8: a total is what its parts give, or its note says so; and it never has a step."""
    for name, total in now.office.totals.items():
        if name in now.update.failures:
            continue
        published, parts = now.adjusted(name), now.parts_of(name)
        if total.kind == "direct":
            for part in parts:  # a limit: the total is reconciled to the series of a linked part
                if f"does not add up to {name}" in now.note(part):
                    assert "links them" in now.note(part)
                    parts[part] = now.parts_of(part) @ pd.Series(now.office.totals[part].parts)
        if total.is_chained:
            expected = chained(parts, now.office.yearly[list(parts)], total.kind)
        else:
            expected = parts @ pd.Series(total.parts)
        ratio = (published / expected).dropna()
        assert ratio.index[-1] == parts.index[-1]
        held = now.held_periods(name, before)
        is_open = ~ratio.index.isin(held)
        if total.kind == "direct":
            if not now.office.series_in(name) & now.update.failures.keys():
                assert_allclose(ratio[is_open], 1, rtol=EXACT, err_msg=name)
            is_explained = "do not add up" in " ".join(map(now.note, now.office.series_in(name)))
        else:
            from_last_held = ratio.iloc[max(np.argmax(is_open) - 1, 0) :]
            assert_allclose(from_last_held, ratio.iloc[-1], rtol=EXACT, err_msg=name)
            is_explained = len(held) and "links them" in now.note(name)
        if not total.is_chained and not is_explained:
            assert_allclose(ratio, 1, rtol=EXACT, err_msg=f"{name} differs in silence")


def chained(parts, yearly, method):
    """The chain of ``parts`` from their second year on, in any unit."""
    pieces, level, years = [], 1.0, parts.index.year
    for year in years.unique()[1:]:
        own, previous = parts[years == year], parts[years == year - 1]
        shares = yearly.loc[year if method == "december" else year - 1]
        base = previous.iloc[-1] if method == "december" else previous.mean()
        if method == "quarter-overlap":
            overlap = previous[previous.index.quarter == 4]
            piece = level * ((own / base) @ shares) / ((overlap / base) @ shares).mean()
            level = piece[piece.index.quarter == 4].mean()
        else:
            piece = level * ((own / base) @ shares) / shares.sum()
            level = piece.iloc[-1] if method == "december" else piece.mean()
        pieces.append(piece)
    return pd.concat(pieces)


def check_contributions_add_up(now):
    """Where a total has contributions, they add up to the change that it publishes."""
    for name in now.office.totals.keys() - now.update.failures.keys():
        points = now.update.vintage.contributions(name).dropna().sum(axis=1)
        change = 100 * now.adjusted(name).pct_change()
        assert_allclose(points, change[points.index], atol=1e-6, err_msg=name)


def check_only_rescaled(now, in_old_unit, factors):
    """Law 7: each name in ``factors`` is that multiple of what it is ``in_old_unit``."""
    for name, factor in factors.items():
        found, wanted = now.results[name][LEVELS], factor * in_old_unit.results[name][LEVELS]
        assert_allclose(found, wanted, rtol=1e-6, err_msg=name)
        assert ("suspect" in now.note(name)) <= ("suspect" in in_old_unit.note(name)), name
