"""Which project a store belongs to, and the guards against a foreign project or a lost store."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from x13kit.errors import InputError, OutputError, X13Warning
from x13kit.project.project_file import Project, store_of
from x13kit.settings import read_toml
from x13kit.store.sequence import Owner, read_sequence, recorded_owner
from x13kit.store.store_notes import former_store, note_store, relative_path
from x13kit.store.transactions import current_names, record_owner


def owner_file(store: Path) -> Path | None:
    """Find the project file that the store records; None if it is gone or names another store."""
    return next(_files_of_owner(store), None)


def _files_of_owner(store: Path) -> Iterator[Path]:
    """Yield the recorded places of the project that still hold a file which names ``store``.

    The relative one serves when both were moved or copied, the absolute one when the store was.
    """
    owner = recorded_owner(store)
    for place in (owner.relative, owner.absolute) if owner else ():
        path = _absolute(store.resolve() / place)
        try:
            if path.is_file() and store_of(read_toml(path), path).resolve() == store.resolve():
                yield path
        except (InputError, OSError):  # a typing error or a lack of rights does not disown it
            yield path


def _absolute(project: Path) -> Path:
    """Return the absolute path of a project file, in the folder from which its paths count."""
    return project.parent.resolve() / project.name


def check_store_is_there(project: Project, *, new_store: bool, reads_only: bool) -> None:
    """Refuse, or warn, if the project has published vintages and its store has none.

    Call it before taking the store's lock, which makes the folder.
    """
    if read_sequence(project.store):
        if new_store:
            raise InputError(
                f"{project.store} already has vintages. Leave out --new-store (new_store=True), "
                "or name another store in the project file."
            )
        return
    former = None if new_store else former_store(project)
    if former is None:
        return
    problem = (
        f"{project.path} has published vintages to {former}, but {project.store} is missing or "
        "empty. If the store was moved or is not mounted, bring it back or set the key store."
    )
    if project.holds_years and not reads_only:
        raise InputError(
            f"{problem} Without it, the years that revise_years holds would be revised. To start "
            "a new history on purpose, update with --new-store (in Python, new_store=True)."
        )
    _warn(f"{problem} This run starts a new history.")


def check_owner(project: Project, *, reads_only: bool) -> bool:
    """Refuse, or warn, if the store is another project's. Returns whether it is this one's."""
    owner, files = recorded_owner(project.store), [*_files_of_owner(project.store)]
    if owner is None or any(_is_same_file(file, project.path) for file in files):
        return True
    if not files:
        if not _has_published_settings(project):
            _warn(
                f"{project.store} belonged to {owner.absolute}, which is gone or names another "
                f"store. {project.path} has other settings, but is taken for that project, moved. "
                "If it is a trial copy, give it a store of its own."
            )
        return True
    problem = f"{project.store} belongs to the project {files[0]}, not to {project.path}."
    remedy = (
        "Use that project; for a trial, use --dry-run or name a copy of the store. To make the "
        "store this project's on purpose, update with --take-over (in Python, take_over=True)."
    )
    if reads_only:
        _warn(f"{problem} It is only read.")
    elif project.holds_years or owner.holds_years:
        raise InputError(f"{problem} This one would change its held years. {remedy}")
    else:
        _warn(f"{problem} This changes that project's vintages. {remedy}")
    return False


def _is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file; False if either cannot be looked at."""
    with suppress(OSError):
        return one.samefile(other)
    return False


def _has_published_settings(project: Project) -> bool:
    """Whether the project says what the latest vintage's did, but for its data and its store."""
    with suppress(InputError, IndexError):  # without a vintage, nothing speaks against it
        published = project.store / current_names(project.store)[-1] / "project.toml"
        places = {"data": None, "store": None}
        return read_toml(published) | places == read_toml(project.path) | places
    return True


def link_store(project: Project, *, as_owner: bool) -> None:
    """Note the store beside the project, and the owner in the store. The caller holds the lock."""
    path = _absolute(project.path)
    owner = Owner(relative_path(path, project.store), path.as_posix(), project.holds_years)
    try:
        if as_owner and owner != recorded_owner(project.store):
            record_owner(project.store, owner)
        note_store(project)
    except OutputError as error:  # the vintage is published all the same
        _warn(f"{error} Until then, a lost store or a copy of the project may go unnoticed.")


def _warn(message: str) -> None:
    """Warn at the line that called `update` or `withdraw`."""
    warnings.warn(message, X13Warning, stacklevel=4)
