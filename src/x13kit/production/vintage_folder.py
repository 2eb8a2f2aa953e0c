"""Reading the files of a vintage, each checked against its checksum."""

import json
from dataclasses import dataclass
from pathlib import Path

from x13kit.errors import InputError, did_you_mean
from x13kit.model.frozen import FrozenModel, read_model_data
from x13kit.production.manifest import (
    FIT,
    MANIFEST,
    MODEL,
    RESULTS,
    Manifest,
    SeriesEntry,
    read_manifest,
)
from x13kit.production.published import Results, read_results
from x13kit.production.store import digest, vintage_folders


@dataclass(frozen=True)
class VintageFolder:
    path: Path
    manifest: Manifest

    def __contains__(self, name: str) -> bool:
        return name in self.manifest.series

    def entry(self, name: str) -> SeriesEntry:
        if name not in self.manifest.series:
            hint = did_you_mean(str(name), self.manifest.series)
            raise InputError(f"The vintage has no series {name!r}.{hint}")
        return self.manifest.series[name]

    def checked(self, file: str, checksum: str) -> bytes:
        path = self.path / file
        try:
            if (
                ".." not in Path(file).parts
                and not Path(file).is_absolute()
                and digest(content := path.read_bytes()) == checksum
            ):
                return content
        except OSError:
            pass
        raise InputError(
            f"{path} is missing, or has changed since it was stored. Restore it from a copy."
        )

    def file(self, name: str, file: str) -> bytes:
        entry = self.entry(name)
        return self.checked(f"{entry.folder}/{file}", entry.files[file])

    def files(self, name: str) -> dict[str, bytes]:
        return {file: self.file(name, file) for file in self.entry(name).files}

    def fitted(self, name: str) -> Results:
        return read_results(self.file(name, FIT), self.entry(name).freq)

    def published(self, name: str) -> Results:
        return read_results(self.file(name, RESULTS), self.entry(name).freq)

    def model(self, name: str) -> FrozenModel:
        return read_model_data(json.loads(self.file(name, MODEL)), f"The model of {name}")


def open_vintage(path: Path) -> VintageFolder:
    """The vintage in ``path``, or the latest one if that is a store."""
    if not (path / MANIFEST).is_file():
        path = (vintage_folders(path) or [path])[-1]
    return VintageFolder(path, read_manifest(path))
