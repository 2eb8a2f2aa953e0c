"""The files on disk that belong to a hand-written spec or metafile."""

from contextlib import suppress
from pathlib import Path

from x13kit.disk.locating import locate
from x13kit.errors import InputError
from x13kit.native.entries import read_metafile
from x13kit.spec.document import read_spec
from x13kit.spec.input_files import named_files


def files_named_by(path: Path) -> list[Path]:
    """List a spec file or metafile, the metafile's specs, and the data files that they name.

    A file that is missing or faulty names nothing. The fit reports it, if it matters.
    """
    named_paths: list[Path] = []
    with suppress(InputError):
        path, _ = locate(str(path), Path(), Path())
        named_paths.append(path)
        if path.suffix.lower() == ".mta":
            specs = _locate_existing(
                [f"{entry.spec}.spc" for entry in read_metafile(path)], path.parent
            )
            named_paths += specs
        else:
            specs = [path]
        for spec in specs:
            names = named_files(read_spec(spec).spec)
            named_paths += _locate_existing(names, path.parent) + _locate_existing(
                names, spec.parent
            )
    return named_paths


def _locate_existing(names: list[str], folder: Path) -> list[Path]:
    """Return the paths of those ``names`` that are found from ``folder``, skipping the others."""
    existing = []
    for name in names:
        with suppress(InputError):
            existing.append(locate(name, folder, Path())[0])
    return existing
