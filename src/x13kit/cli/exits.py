"""How errors and warnings become messages and exit statuses."""

import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from x13kit.cli.inputs import watch_reads
from x13kit.errors import EngineError, InputError, X13Error, X13Warning


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _flush_stdout() -> None:
    """Flush standard output, so that a full disk or closed pipe shows before Python ends."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # drops what is left
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        raise


def _describe_error(error: Exception) -> str:
    """Turn an exception that is not x13kit's own into a message with a remedy."""
    if isinstance(error, OSError):
        place = error.filename or "The output"
        return f"{place}: {error.strerror or error}. Check the place, and the space on its disk."
    if isinstance(error, MemoryError):
        return "The memory is full. Take fewer series at once, or lower --jobs."
    return (
        f"Unexpected {type(error).__name__}: {error}. Check the input; X13KIT_TRACEBACK=1 shows "
        "where it happened."
    )


def perform(command: Callable[[], object]) -> None:
    """Run ``command``, and exit with 0 (success), 1 (failure) or 2 (bad usage or input)."""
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
                command()
            finally:
                _flush_stdout()
    except X13Error as error:
        print(f"Error: {error}", file=sys.stderr)
        if isinstance(error, EngineError) and error.spec:
            print(f"\nThe spec was:\n{error.spec.rstrip()[:4000]}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("X13KIT_TRACEBACK"):
            raise
        print(f"Error: {_describe_error(error)}", file=sys.stderr)
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, previous)


def fail_for(failures: Mapping[Any, Exception], only_count: bool = False) -> None:
    """Print each failed series' error or only their count, and exit with 1 if there is any."""
    lines = [f"{name}: {error}" for name, error in failures.items()]
    for line in [f"{len(lines)} series failed."] if lines and only_count else lines:
        print(f"Error: {line}", file=sys.stderr)
    if failures:
        sys.exit(1)
