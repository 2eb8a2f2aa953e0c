"""Rendering specs and metafiles from Jinja2 templates."""

import os
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from x13kit.errors import InputError, SpecError
from x13kit.spec.document import read_spec_text
from x13kit.spec.values import write_value

STANDARD = "adjust.spc.j2"
CALENDAR_STAGE = "calendar.spc.j2"
MODEL_ONLY = "model.spc.j2"
METAFILE = "stages.mta.j2"


def packaged_template(name: str) -> str | None:
    resource = files("x13kit.templates").joinpath(name.removeprefix("x13kit/"))
    return resource.read_text(encoding="utf-8") if resource.is_file() else None


def load_templates(template: str | os.PathLike[str] | None) -> dict[str, str]:
    """The user's own templates by name: those in a folder, or one file for the main spec."""
    if template is None:
        return {}
    if not isinstance(template, str | os.PathLike) or "\0" in str(template):
        raise InputError(f"template={template!r} is not usable. Name a file or a folder.")
    path = Path(template)
    if not path.is_dir():
        return {STANDARD: read_spec_text(path)}
    found = {file.name: read_spec_text(file) for file in sorted(path.glob("*.j2"))}
    if not found:
        raise InputError(f"{path} holds no template. Name yours {STANDARD} or {CALENDAR_STAGE}.")
    return found


@lru_cache(maxsize=32)
def _environment(own: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    # A stored model carries its templates, so loading one must not be able to run code.
    kind = SandboxedEnvironment if own else jinja2.Environment
    environment = kind(
        loader=jinja2.ChoiceLoader(
            [jinja2.DictLoader(dict(own)), jinja2.FunctionLoader(packaged_template)]
        ),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["spc"] = lambda value, name="value": write_value(name, value)[1]
    return environment


def render(name: str, own: dict[str, str], /, **context: Any) -> str:
    """Render the template ``name``, the user's own if there is one."""
    try:
        return _environment(tuple(own.items())).get_template(name).render(context)
    except jinja2.TemplateError as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise SpecError(
            f"The template for {name} is faulty{line}: {error}. "
            f"Its variables are {', '.join(context)}."
        ) from error
