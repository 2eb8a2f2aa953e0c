"""What the ``holidays`` package does not say of a country.

Stored models name an edition of these tables. Other weights or days need a new edition.
"""

from x13kit.calendars.rules import Holiday

SHIPPED = {"DE": "de", "HR": "hr"}
ALIASES = {"EL": "GR"}  # Eurostat's code
ORTHODOX = frozenset("BG BY CY GE GR MD ME MK RO RS RU UA".split())

# Thousands of residents. CH: those of the cantons in 2010, 7,870,134 in all. The others:
# UID_ISO_FIPS_LookUp_Table.csv of 2020, COVID-19 Data Repository by the Center for Systems Science
# and Engineering at Johns Hopkins University (CC BY 4.0), which lacks Nunavut.
# fmt: off
POPULATION = {
    "AU": {
        "ACT": 428, "NSW": 8118, "NT": 246, "QLD": 5116, "SA": 1757, "TAS": 536, "VIC": 6630,
        "WA": 2631,
    },
    "CA": {
        "AB": 4413, "BC": 5111, "MB": 1378, "NB": 780, "NL": 521, "NS": 977, "NT": 45, "ON": 14712,
        "PE": 158, "QC": 8538, "SK": 1182, "YT": 41,
    },
    "CH": {
        "AG": 611, "AI": 16, "AR": 53, "BE": 980, "BL": 274, "BS": 185, "FR": 278, "GE": 458,
        "GL": 39, "GR": 193, "JU": 70, "LU": 378, "NE": 172, "NW": 41, "OW": 36, "SG": 479,
        "SH": 76, "SO": 255, "SZ": 147, "TG": 248, "TI": 334, "UR": 35, "VD": 713, "VS": 313,
        "ZG": 113, "ZH": 1373,
    },
    "ES": {
        "AN": 8427, "AR": 1321, "AS": 1022, "CB": 582, "CE": 85, "CL": 2408, "CM": 2035, "CN": 2207,
        "CT": 7566, "EX": 1065, "GA": 2700, "IB": 1188, "MC": 1488, "MD": 6642, "ML": 85, "NC": 650,
        "PV": 2178, "RI": 314, "VC": 4975,
    },
    "GB": {"ENG": 55977, "NIR": 1882, "SCT": 5463, "WLS": 3139},
}

# Countries whose regions add only local days, or days for public servants. They get no warning.
MOSTLY_NATIONAL = frozenset({"AR", "AT", "BR", "FI", "FR", "IT", "NL", "NO", "PT", "US"})
# fmt: on

_CHRISTMAS_EVE = Holiday("Christmas Eve", month=12, day=24)
_NEW_YEARS_EVE = Holiday("New Year's Eve", month=12, day=31)

# Days off by custom. Each is in the category of holidays 0.111 that is named beside it.
CUSTOM = {
    "BR": (  # optional
        Holiday("Carnival Monday", easter=-48),
        Holiday("Carnival Tuesday", easter=-47),
        Holiday("Corpus Christi", easter=60),
    ),
    "DK": (_CHRISTMAS_EVE, _NEW_YEARS_EVE),  # optional
    "IS": (  # half_day
        Holiday("Christmas Eve", month=12, day=24, weight=0.5),
        Holiday("New Year's Eve", month=12, day=31, weight=0.5),
    ),
    "JP": (  # bank
        Holiday("New Year holiday", month=1, day=2),
        Holiday("New Year holiday", month=1, day=3),
        _NEW_YEARS_EVE,
    ),
    "SE": (  # de_facto
        Holiday("Midsummer Eve", month=6, day=18, weekday="Fr", nth=1),
        _CHRISTMAS_EVE,
        _NEW_YEARS_EVE,
    ),
}
