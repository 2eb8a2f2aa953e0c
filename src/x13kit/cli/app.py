"""The ``x13kit`` command: its subcommands, and how errors become exit statuses."""

import io
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from x13kit.cli import (
    adjust,
    doctor,
    init,
    native,
    production,
    questions,
    regressors,
    view,
    withdraw,
)
from x13kit.cli.groups import with_option_groups
from x13kit.cli.inputs import watch_reads
from x13kit.errors import EngineError, InputError, X13Error, X13Warning

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS: dict[str, Callable[..., None]] = {
    "adjust": adjust.command,
    "run": native.run,
    "compare": native.compare,
    "import": native.import_spec,
    "regressors": regressors.command,
    "modes": questions.modes,
    "select": questions.select,
    "seasonality": questions.seasonality,
    "init": init.command,
    "update": production.update,
    "withdraw": withdraw.command,
    "verify": production.verify,
    "view": view.command,
    "doctor": doctor.command,
}
for _name, _command in _COMMANDS.items():
    # X-13's own flags reach `run` as plain arguments.
    _settings = {"ignore_unknown_options": _name == "run", "max_content_width": 100}
    app.command(_name, context_settings=_settings)(with_option_groups(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"x13kit {version('x13kit')}")
        raise typer.Exit


@app.callback(context_settings={"max_content_width": 100})
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Seasonal and calendar adjustment with X-13ARIMA-SEATS."""


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _flush() -> None:
    """Meet a full disk or a closed pipe here, and not as Python ends."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # drops what is left
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        raise


def _sentence(error: Exception) -> str:
    if isinstance(error, OSError):
        place = error.filename or "The output"
        return f"{place}: {error.strerror or error}. Check the place, and the space on its disk."
    if isinstance(error, MemoryError):
        return "The memory is full. Take fewer series at once, or lower --jobs."
    return (
        f"Unexpected {type(error).__name__}: {error}. Check the input; X13KIT_TRACEBACK=1 shows "
        "where it happened."
    )


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with 0 (success), 1 (failure) or 2 (bad usage or input)."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    # Ending on SIGTERM as on Ctrl-C stops the child processes and removes their folders.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # between libraries, not for users
            warnings.simplefilter("always", X13Warning)
            warnings.showwarning = _print_warning
            watch_reads()
            try:
                app(arguments, prog_name="x13kit")
            finally:
                _flush()
    except X13Error as error:
        print(f"Error: {error}", file=sys.stderr)
        if isinstance(error, EngineError) and error.spec:
            print(f"\nThe spec was:\n{error.spec.rstrip()[:4000]}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("X13KIT_TRACEBACK"):
            raise
        print(f"Error: {_sentence(error)}", file=sys.stderr)
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, previous)
