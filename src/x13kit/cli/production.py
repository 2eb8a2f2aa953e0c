"""``x13kit update`` and ``x13kit verify``."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from x13kit.cli.exits import fail_for
from x13kit.cli.options import EngineOption, Jobs, Scheduler, cluster
from x13kit.cli.output import Output
from x13kit.errors import InputError


def update(
    project: Annotated[Path, Argument(metavar="PROJECT.toml")],
    action: Annotated[
        str | None,
        Option(
            help="Overrule the policy: concurrent, review, frozen-outliers, frozen, fixed or "
            "projected."
        ),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the changes and the report, and store nothing.")
    ] = False,
    keep: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Leave this series on its stored model. Repeatable."),
    ] = None,
    new_days: Annotated[
        bool,
        Option("--new-days", help="Give published periods the installed holidays package's days."),
    ] = False,
    rebase: Annotated[
        bool, Option("--rebase", help="The data are in a new unit: rescale the held years.")
    ] = False,
    engine: EngineOption = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    new_store: Annotated[
        bool, Option("--new-store", help="Start a new history, though the old store is missing.")
    ] = False,
    take_over: Annotated[
        bool, Option("--take-over", help="Make another project's store this one's.")
    ] = False,
    *,
    output: Output,
) -> None:
    """Adjust a project's series under its revision policy, and store a vintage."""
    import x13kit as x13
    from x13kit.project.input_files import project_inputs
    from x13kit.writing.release_tables import wide_and_long

    writes = output.out or output.xlsx
    if writes:
        output.protect(project_inputs(project), "changes.csv")
    with cluster(scheduler) as executor, warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ of \d+ failed")  # each gets its own line below
        result = x13.update(
            project,
            action=action,
            dry_run=dry_run,
            keep=keep or (),
            new_days=new_days,
            rebase=rebase,
            jobs=jobs,
            executor=executor,
            engine=engine,
            new_store=new_store,
            take_over=take_over,
        )
    release = (
        wide_and_long(result.to_frame(), result.keys) | {"quality": result.quality}
        if writes
        else None
    )
    output.show(result, result.standing, "changes.csv", release=release)
    fail_for(result.failures)


def verify(
    vintage: Annotated[Path, Argument(help="A vintage's folder, or a store for its latest.")],
    tolerance: Annotated[
        float, Option(help="The largest difference that counts as the same.")
    ] = 1e-10,
    engine: EngineOption = None,
    jobs: Jobs = None,
    *,
    output: Output,
) -> None:
    """Rerun a stored vintage, and check that it gives the stored numbers."""
    import x13kit as x13

    inputs = _inputs_of_its_project(vintage) if output.out or output.xlsx else []
    output.protect([vintage, *inputs], "comparison.csv")
    result = x13.Vintage(vintage).verify(tolerance=tolerance, engine=engine, jobs=jobs)
    output.show(result, result.table, "comparison.csv")
    raise typer.Exit(0 if result.passed else 1)


def _inputs_of_its_project(vintage: Path) -> list[Path]:
    """List the input files of the project that ``vintage``, or a store, belongs to.

    If the store records none that is still there, those of any project in the two folders above.
    """
    from x13kit.project.input_files import project_inputs
    from x13kit.store.ownership import owner_file

    place, found = vintage.resolve(), []
    owner = owner_file(place) or owner_file(place.parent)
    nearby = (file for folder in place.parents[:2] for file in folder.glob("*.toml"))
    for project in [owner] if owner else nearby:
        with suppress(InputError):  # another kind of TOML file
            found += project_inputs(project)
    return found
