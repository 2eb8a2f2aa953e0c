"""A project of one series, driven as a user does: through its files and the public functions."""

import json
import re
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

import x13kit as x13

NAME = "y"


def nested(dotted):
    """``{"spec.x11.trendma": 9}`` as the tables of a TOML file."""
    tables = {}
    for key, value in dotted.items():
        *path, last = key.split(".")
        table = tables
        for part in path:
            table = table.setdefault(part, {})
        table[last] = value
    return tables


def read_spec_text(text):
    """The arguments of a spec as lists of words, such as ``{"x11.trendma": ["9"]}``.

    Each block is a key too. The reader shares no code with x13kit's.
    """
    arguments = {}
    for block, body in re.findall(r"(\w+)\s*\{(.*?)\}", re.sub("#.*", "", text), re.DOTALL):
        arguments[block] = []
        parts = re.split(r"(\w+)\s*=", body)[1:]
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            arguments[f"{block}.{name}"] = re.findall(r'[^\s(),"]+', value.lower())
    return arguments


@dataclass
class Release:
    """What one update said about the series, and what its vintage holds."""

    update: Any  # what `x13kit.update` returned

    @property
    def action(self):
        return self.update.table.loc[NAME, "action"]

    @property
    def note(self):
        return self.update.table.loc[NAME, "note"]

    @property
    def failure(self):
        return self.update.failures.get(NAME)

    @property
    def adjusted(self):
        return self.update.vintage.results(NAME)["adjusted"]

    @property
    def model(self):
        return self.update.vintage.model(NAME)

    @property
    def entry(self):
        """The series' part of ``vintage.json``."""
        return json.loads((self.update.vintage.path / "vintage.json").read_bytes())["series"][NAME]

    @property
    def outliers(self):
        return set(self.entry["outliers"])

    @property
    def specs(self):
        """The specs that ran, one for each stage."""
        folder = self.update.vintage.path / self.entry["folder"] / "spc"
        return [read_spec_text((folder / f"{s}.spc").read_text()) for s in self.entry["stages"]]


class PlayedProject:
    """A folder with a project file, its data and its store."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.path, self.store = self.folder / "project.toml", self.folder / "store"

    def update(self, y, keys, *, policy="ess", tables=None, **arguments):
        """Put ``y`` and the series' dotted ``keys`` in place, and update.

        ``tables`` are further dotted keys of the project file.
        """
        y.rename(NAME).rename_axis("date").to_csv(self.folder / "data.csv")
        head = {"version": 3, "data": "data.csv", "store": "store", "policy": policy}
        own = {f"series.{NAME}.{key}": value for key, value in keys.items()}
        self.path.write_text(tomlkit.dumps(nested(head | (tables or {}) | own)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", x13.X13Warning)
            return Release(x13.update(self.path, jobs=1, **arguments))

    def publish(self, y, keys, **arguments):
        """As `update`, where the series must not fail."""
        release = self.update(y, keys, **arguments)
        assert not release.failure, release.failure
        return release

    def copy(self, folder):
        """The project with its store, as it now stands, in another folder."""
        shutil.rmtree(folder, ignore_errors=True)
        return PlayedProject(shutil.copytree(self.folder, folder))
