"""From a hand-written spec to a Python script that gives the same numbers."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.errors import InputError, X13Error
from x13kit.files.paths import locate
from x13kit.fitting.workflow import fit
from x13kit.model.options import read_options
from x13kit.model.terms import is_variable
from x13kit.native.data_files import READING_ARGUMENTS, read_x13_data
from x13kit.native.from_python import load, run
from x13kit.results.adjustment import Adjustment
from x13kit.spec.document import Spec, keyword
from x13kit.spec.values import FILE_ARGUMENTS, as_list
from x13kit.spec.x12 import modernise

# They change only what X-13 prints.
_COSMETIC = ("print", "savelog", "decimals", "title")
_WIDTH = 96


def script_for(path: Path, engine: EngineChoice = None) -> str:
    """The script uses `adjust` if a trial shows that to give the same numbers, and `run` if not."""
    _, written, working, beside, _ = load(path)
    if "composite" in written:
        raise InputError("A composite needs its components. Use run_metafile() on its metafile.")
    specs = _plain(modernise(written)[0], working, beside)
    chosen = find_engine(engine)
    original = run(path, engine=chosen)
    lines = ["import x13kit as x13", ""]
    try:
        expected = Adjustment.from_run(original).adjusted
    except InputError:
        return _joined([*lines, _call("run = x13.run", [_literal(specs, 1)]), "print(run.tables)"])
    if "file" in specs["series"]:
        reading = {
            k: v for k, v in specs["series"].items() if k in READING_ARGUMENTS and k != "file"
        }
        options = _options(specs)
        try:
            y = read_x13_data(specs["series"]["file"], engine=chosen, **reading)
            found = fit(y, read_options({**options, "engine": chosen})).adjusted
            same = found.index.equals(expected.index) and np.allclose(
                found, expected, rtol=1e-12, atol=0
            )
        except X13Error:
            same = False
        if same:
            lines.append(
                _call(
                    "y = x13.read_x13_data",
                    [_literal(specs["series"]["file"], 1), *_keywords(reading)],
                )
            )
            return _joined(
                [
                    *lines,
                    _call("fit = x13.adjust", ["y", *_keywords(options)]),
                    "print(fit.adjusted)",
                ]
            )
    lines += [_call("run = x13.run", [_literal(specs, 1)]), "fit = x13.Adjustment.from_run(run)"]
    return _joined([*lines, "print(fit.adjusted)"])


def _plain(spec: Spec, working: Path, beside: Path) -> dict[str, dict[str, Any]]:
    specs = {
        block: {key: value for key, value in arguments.items() if key not in _COSMETIC}
        for block, arguments in spec.items()
    }
    for arguments in specs.values():
        for key in FILE_ARGUMENTS & arguments.keys():
            found = [
                locate(str(name), working, beside)[0].resolve().as_posix()
                for name in as_list(arguments[key])
            ]
            arguments[key] = tuple(found) if found[1:] else found[0]
    return specs


def _options(specs: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The arguments of `adjust` that say the same as ``specs``."""
    rest: dict[str, Any] = {block: dict(arguments) for block, arguments in specs.items()}
    rest["series"] = {k: v for k, v in rest["series"].items() if k not in READING_ARGUMENTS}
    function, x11_mode = (
        keyword(specs, "transform", "function", "none"),
        keyword(specs, "x11", "mode"),
    )
    options: dict[str, Any] = {}
    mode = {"add": "additive", "logadd": "log-additive", "pseudoadd": "pseudo-additive"}.get(
        x11_mode
    )
    if function in ("log", "none"):
        options["mode"] = mode or ("multiplicative" if function == "log" else "additive")
    if function in ("log", "none", "auto"):
        rest.get("transform", {}).pop("function", None)
        rest.get("x11", {}).pop("mode", None)
    if "seats" in rest:
        options["method"] = "seats"
    variables = [
        str(name).lower() for name in as_list(specs.get("regression", {}).get("variables"))
    ]
    options["regressors"] = variables if all(map(is_variable, variables)) else []
    if options["regressors"]:
        del rest["regression"]["variables"]
    if "arima" in rest:
        options["arima"] = rest["arima"].pop("model", None)
    types = [
        str(kind).lower() for kind in as_list(rest.get("outlier", {}).pop("types", ("ao", "ls")))
    ]
    options["outliers"] = "outlier" in rest and types != ["none"] and (types == ["all"] or types)
    always = (
        "series",
        "transform",
        "regression",
        "arima",
        "automdl",
        "outlier",
        "estimate",
        "check",
        "forecast",
        "spectrum",
        "x11",
        "seats",
    )
    rest = {
        block: arguments for block, arguments in rest.items() if arguments or block not in always
    }
    return options | ({"spec": rest} if rest else {})


def _literal(value: Any, depth: int) -> str:
    indent = "    " * depth
    if isinstance(value, dict):
        items = [f"{_literal(key, 0)}: {_literal(item, depth + 1)}" for key, item in value.items()]
        line = "{" + ", ".join(items) + "}"
        if len(line) + len(indent) < _WIDTH - 16 and "\n" not in line:
            return line
        return "{\n" + "".join(f"{indent}    {item},\n" for item in items) + indent + "}"
    if isinstance(value, tuple | list):
        # The marker keeps the wrapper from breaking a line inside a string.
        line = ", ".join(_literal(item, 0).replace(" ", "\0") for item in value)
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


def _keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={_literal(value, 1)}" for name, value in options.items()]


def _call(start: str, arguments: list[str]) -> str:
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= _WIDTH and "\n" not in line:
        return line
    return f"{start}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _joined(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
