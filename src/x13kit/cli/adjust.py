"""``x13kit adjust``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from x13kit.cli.options import Every, Input, Jobs, Mode, Model, Scheduler, cluster, given
from x13kit.cli.output import Output, fail_for
from x13kit.errors import InputError

_TABLE = "adjusted.csv"


def command(
    source: Input,
    mode: Mode = None,
    estimator: Annotated[str | None, Option(help="For the mixed mode: two-stage or joint.")] = None,
    *,
    fitting: Model,
    model: Annotated[Path | None, Option(metavar="FILE", help="Rerun this frozen model.")] = None,
    freeze: Annotated[
        Path | None, Option(metavar="FILE", help="Save the fitted model here.")
    ] = None,
    revisions: Annotated[bool, Option("--revisions", help="Add the revision history.")] = False,
    sliding_spans: Annotated[bool, Option("--sliding-spans", help="Add sliding spans.")] = False,
    every: Every = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output,
) -> None:
    """Adjust a series, or all in a file, for season and calendar."""
    import x13kit as x13

    output.protect(source.file, _TABLE)
    options = fitting.options() | given(mode=mode, estimator=estimator, model=model)
    if every:
        if freeze or revisions or sliding_spans:
            raise InputError(
                "--freeze, --revisions and --sliding-spans are for one series. Use --column."
            )
        return _adjust_all(source, options, jobs, scheduler, output)
    if scheduler:
        raise InputError("--scheduler spreads many series over a cluster. Add --all.")
    fit = x13.adjust(source.series(), **options)
    stability: list[Any] = [x13.revision_history(fit, jobs=jobs)] if revisions else []
    stability += [x13.sliding_spans(fit, jobs=jobs)] if sliding_spans else []
    if output.out:
        fit.export(output.out / "spc")
    if freeze:
        fit.freeze().save(freeze)
    table = fit.to_frame()
    return output.show(fit, table, _TABLE, *stability, json_extra={"series": table})


def _adjust_all(
    source: Input, options: dict[str, Any], jobs: int | None, scheduler: str | None, output: Output
) -> None:
    from x13kit.fitting.batch import run_batch

    with cluster(scheduler) as executor:
        batch = run_batch(source.every_series(), options, {}, jobs, executor, progress=True)
    if output.out:
        batch.export(output.out / "spc")
    output.show(batch, batch.to_frame(), _TABLE)
    fail_for(batch.failures)
