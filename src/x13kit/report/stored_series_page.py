"""The page of a series in a vintage: that of its fit, and where each of its terms came from."""

from dataclasses import replace

import pandas as pd

from x13kit.report.adjustment_page import adjustment_page
from x13kit.report.page import Page, Section, table
from x13kit.results.adjustment import Adjustment
from x13kit.store.manifest import SeriesEntry, known_terms


def stored_series_page(fit: Adjustment, entry: SeriesEntry, note: str = "") -> Page:
    """The page for ``fit``, which is the rerun of the series whose manifest entry is ``entry``."""
    page = adjustment_page(fit, note=note, known=known_terms(entry))
    if not entry.sources:
        return page
    sources = pd.DataFrame({"source": entry.sources}).rename_axis("term")
    reason = entry.request.reason.rstrip(".") if entry.request else ""
    text = f"The reason for the amendment: {reason}." if reason else ""
    section = Section("Where each term came from", text, tables=[table(sources)])
    titles = [other.heading for other in page.sections]
    at = titles.index("Outliers") + 1 if "Outliers" in titles else len(titles)
    return replace(page, sections=[*page.sections[:at], section, *page.sections[at:]])
