"""From a hand-written spec to a Python script that gives the same numbers."""

import textwrap
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.errors import InputError, X13Error
from x13kit.fitting.workflow import fit
from x13kit.importing.spec_keywords import agrees, keywords_of, plain_specs, reading_of
from x13kit.model.keywords import read_options
from x13kit.native.from_python import load, run
from x13kit.native.pandas_data import read_x13_data
from x13kit.results.adjustment import Adjustment

_WIDTH = 96


def script_for(path: Path, engine: EngineChoice = None) -> str:
    """Return the text of a Python script that reproduces a spec file.

    The script uses `adjust` if a trial shows that to give the same numbers, and `run` if not.
    """
    _, written, working, beside, _ = load(path)
    if "composite" in written:
        raise InputError("A composite needs its components. Use run_metafile() on its metafile.")
    specs = plain_specs(written, working, beside)
    chosen = find_engine(engine)
    original = run(path, engine=chosen)
    lines = ["import x13kit as x13", ""]
    by_run = _call_source("run = x13.run", [_python_literal(specs, 1)])
    try:
        expected = Adjustment.from_run(original).adjusted
    except X13Error:  # it ran, but is no adjustment that adjust() could give
        run(specs, engine=chosen)
        return _join_lines([*lines, by_run, "print(run.tables)"])
    if "file" in specs["series"]:
        reading = reading_of(specs)
        with suppress(X13Error):
            options = keywords_of(specs)
            y = read_x13_data(specs["series"]["file"], engine=chosen, **reading)
            trial = fit(y, read_options({**options, "engine": chosen}))
            if agrees(trial.adjusted, expected, 1e-12):
                file = _python_literal(specs["series"]["file"], 1)
                lines.append(
                    _call_source("y = x13.read_x13_data", [file, *_keyword_arguments(reading)])
                )
                lines.append(_call_source("fit = x13.adjust", ["y", *_keyword_arguments(options)]))
                return _join_lines([*lines, *_closing_lines(trial)])
    trial = Adjustment.from_run(run(specs, engine=chosen))
    if not agrees(trial.adjusted, expected, 1e-12):
        trial = Adjustment.from_run(original)
        by_run = _call_source(
            "run = x13.run", [_python_literal(Path(path).resolve().as_posix(), 1)]
        )
    return _join_lines(
        [*lines, by_run, "fit = x13.Adjustment.from_run(run)", *_closing_lines(trial)]
    )


def _closing_lines(found: Adjustment) -> list[str]:
    """Return the script's last lines: a comment if the fit cannot be frozen, and the print."""
    try:
        found.freeze()
    except X13Error as error:
        comment = textwrap.wrap(f"This fit cannot be frozen. {error}", _WIDTH - 2)
        return [*(f"# {line}" for line in comment), "print(fit.adjusted)"]
    return ["print(fit.adjusted)"]


def _python_literal(value: Any, depth: int) -> str:
    """Write a value as Python source, wrapping long lists and dicts at indentation ``depth``."""
    indent = "    " * depth
    if isinstance(value, dict):
        items = [
            f"{_python_literal(key, 0)}: {_python_literal(item, depth + 1)}"
            for key, item in value.items()
        ]
        line = "{" + ", ".join(items) + "}"
        if len(line) + len(indent) < _WIDTH - 16 and "\n" not in line:
            return line
        return "{\n" + "".join(f"{indent}    {item},\n" for item in items) + indent + "}"
    if isinstance(value, tuple | list):
        # The marker keeps the wrapper from breaking a line inside a string.
        line = ", ".join(_python_literal(item, 0).replace(" ", "\0") for item in value)
        if len(line) + len(indent) > _WIDTH - 20:
            inner = indent + "    "
            wrapped = textwrap.fill(
                line,
                _WIDTH,
                initial_indent=inner,
                subsequent_indent=inner,
                break_long_words=False,
                break_on_hyphens=False,
            )
            line = f"\n{wrapped},\n{indent}"
        return "[" + line.replace("\0", " ") + "]"
    text = repr(value)
    return (
        f'"{text[1:-1]}"'
        if isinstance(value, str) and '"' not in text and "'" not in value
        else text
    )


def _keyword_arguments(options: Mapping[str, Any]) -> list[str]:
    """Write each option as the Python source ``name=value``."""
    return [f"{name}={_python_literal(value, 1)}" for name, value in options.items()]


def _call_source(start: str, arguments: list[str]) -> str:
    """Write ``start(arguments)`` as Python source, an argument to a line if it is long."""
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return f"{start}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _join_lines(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
