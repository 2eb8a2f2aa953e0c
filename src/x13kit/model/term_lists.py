"""Lists of regressors and outliers, as users give them."""

import re

from x13kit.calendars.regressor import Regressor
from x13kit.calendars.regressor_values import as_regressors, flatten
from x13kit.calendars.toml_files import is_path, shipped_sets
from x13kit.errors import InputError, did_you_mean
from x13kit.model.terms import Outlier, Term, names_a_term, outliers_among, read_outlier, read_term

_X13_NAMES = ("td", "td1coef", "tdnolpyear", "lpyear", "easter[8]", "const", "seasonal")


def read_terms(given: object) -> list[Regressor | Term]:
    """What ``regressors=`` names: X-13's own variables, and the user's regressors."""
    terms: list[Regressor | Term] = []
    for item in flatten(given):
        if isinstance(item, str) and names_a_term(item.strip()):
            terms.append(read_term(item.strip()))
        elif isinstance(item, str) and not is_path(item) and item not in shipped_sets():
            raise InputError(
                f"{item!r} is neither a regressor set nor an X-13 variable."
                f"{did_you_mean(item, [*shipped_sets(), *_X13_NAMES])} Outliers are written like "
                "ls2008.12; 'x13kit regressors --list' shows the sets."
            )
        else:
            terms += as_regressors(item)
    return terms


def read_known_outliers(given: object) -> list[Outlier]:
    """Parse the keyword ``known_outliers=``. Refuses a name that is no outlier."""
    names = [part for item in flatten(given) for part in re.split(r"[\s,]+", str(item).strip())]
    for name in names:
        if not read_outlier(name):
            raise InputError(
                f"{name!r} is not an outlier. Write known_outliers like ao2018.3, ls2008.12 or "
                "rp2008.10-2009.4."
            )
    return outliers_among(map(read_outlier, names))
