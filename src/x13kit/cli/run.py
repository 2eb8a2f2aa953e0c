"""``x13kit run``. Scripts call it for each spec, so it loads neither typer nor pandas."""

import sys
from pathlib import Path

from x13kit.cli.exits import fail_for
from x13kit.cli.inputs import Inputs
from x13kit.engine.builds import find_engine
from x13kit.engine.process import DEFAULT_TIMEOUT, check_timeout
from x13kit.errors import X13Error
from x13kit.native.entries import read_command_line
from x13kit.native.output_files import check_destinations, publish
from x13kit.native.schedule import run_invocation


def run_command(
    arguments: list[str],
    engine: str | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
) -> None:
    """Run X-13's own command line: write its output files, and print its text and any repairs."""
    call = read_command_line(arguments, Path())
    notes = check_destinations(call)
    seconds = check_timeout(DEFAULT_TIMEOUT if timeout is None else timeout)
    outcome = run_invocation(call, find_engine(engine), seconds, jobs, progress=bool(call.metafile))
    Inputs().refuse(
        place
        for produced in outcome.outputs.values()
        for place in (*produced.files, *produced.logs)
    )
    sys.stdout.write(publish(outcome, call))
    for number, repairs in sorted(outcome.repairs.items()):
        notes += [f"{call.entries[number].output}: {repair}" for repair in repairs]
    for note in notes:
        print(f"Repaired: {note}", file=sys.stderr)
    failures = {
        call.entries[n].output: r for n, r in outcome.results.items() if isinstance(r, X13Error)
    }
    if failures and not call.metafile:
        raise next(iter(failures.values()))
    fail_for(failures)
