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
    engine: EngineOption = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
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
            jobs=jobs,
            executor=executor,
            engine=engine,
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

    beside = _inputs_of_projects_near(vintage) if output.out or output.xlsx else []
    output.protect([vintage, *beside], "comparison.csv")
    result = x13.Vintage(vintage).verify(tolerance=tolerance, engine=engine, jobs=jobs)
    output.show(result, result.table, "comparison.csv")
    raise typer.Exit(0 if result.passed else 1)


def _inputs_of_projects_near(vintage: Path) -> list[Path]:
    """List the input files of the projects in the two folders above ``vintage``.

    A store does not know its project, which as a rule lies beside it.
    """
    from x13kit.project.input_files import project_inputs

    found = []
    for folder in vintage.resolve().parents[:2]:
        for project in folder.glob("*.toml"):
            with suppress(InputError):  # another kind of TOML file
                found += project_inputs(project)
    return found
