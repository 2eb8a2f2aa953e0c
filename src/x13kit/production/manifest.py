"""``vintage.json``: what a vintage holds, with a checksum for each file."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from x13kit.errors import InputError
from x13kit.settings import check_version, read_json

FORMAT, VERSION = "x13kit-vintage", 1
MANIFEST = "vintage.json"
# The files of each series.
FIT, RESULTS, MODEL, SPECS = "fit.csv", "results.csv", "model.json", "spc/"


@dataclass(frozen=True)
class EngineStamp:
    build: int
    sha256: str


@dataclass(frozen=True)
class SeriesEntry:
    """One series. ``fitted`` counts the periods of its last fit; ``end`` is the last published.

    ``settings``, ``regressors`` and ``data`` are digests, which tell the next update what changed.
    """

    folder: str
    action: str
    freq: str
    start: str
    fitted: int
    mode: str
    arima: str | None
    outliers: list[str]
    checks: dict[str, str]
    status: str
    notes: list[str]
    stages: list[str]
    joint_stderr: dict[str, float]
    engine: EngineStamp
    settings: str
    regressors: str
    end: str
    data: str
    files: dict[str, str]


@dataclass(frozen=True)
class Manifest:
    """``x13kit`` is the version that wrote it, and ``failures`` has each failed series' error."""

    created: str
    x13kit: str
    files: Mapping[str, str]
    failures: Mapping[str, str]
    series: Mapping[str, SeriesEntry]


def manifest_bytes(manifest: Manifest) -> bytes:
    return json.dumps({"format": FORMAT, "version": VERSION, **asdict(manifest)}, indent=1).encode()


def read_manifest(folder: Path) -> Manifest:
    data = read_json(folder / MANIFEST)
    if data.get("format") != FORMAT or not isinstance(data.get("series"), dict):
        raise InputError(f"{folder} is not a vintage. Name a folder that an update wrote.")
    check_version(data, VERSION, f"{folder}: ")
    try:
        series = {
            name: SeriesEntry(**entry | {"engine": EngineStamp(**entry["engine"])})
            for name, entry in data["series"].items()
        }
        return Manifest(data["created"], data["x13kit"], data["files"], data["failures"], series)
    except (KeyError, TypeError) as error:
        raise InputError(
            f"{folder / MANIFEST} is damaged ({error!r}). Restore it from a copy."
        ) from error
