"""``x13kit update`` and ``x13kit verify``."""

import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from x13kit.cli.options import EngineOption, Jobs, Scheduler, cluster
from x13kit.cli.output import Output, fail_for


def update(
    project: Annotated[Path, Argument(metavar="PROJECT.toml")],
    action: Annotated[
        str | None,
        Option(help="Overrule the policy: concurrent, frozen-outliers, frozen or projected."),
    ] = None,
    engine: EngineOption = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    output: Output,
) -> None:
    """Adjust a project's series under its revision policy, and store a vintage."""
    import x13kit as x13

    with cluster(scheduler) as executor, warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ of \d+ failed")  # each gets its own line below
        result = x13.update(project, action=action, jobs=jobs, executor=executor, engine=engine)
    output.show(result, result.table, "changes.csv")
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

    result = x13.Vintage(vintage).verify(tolerance=tolerance, engine=engine, jobs=jobs)
    output.show(result, result.table, "comparison.csv")
    raise typer.Exit(0 if result.passed else 1)
