"""Rendering specs and metafiles from Jinja2 templates."""

import re
from collections.abc import Mapping
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from x13kit.errors import SpecError, SpecSyntaxError
from x13kit.spec.document import Spec
from x13kit.spec.values import write_value

STANDARD = "adjust.spc.j2"
CALENDAR_STAGE = "calendar.spc.j2"
MODEL_ONLY = "model.spc.j2"
METAFILE = "stages.mta.j2"
PACKAGED = "x13kit/"  # before a name, it means our template even where the user has one

_ADDITION = re.compile(r"\0(\w+)\0(.*?)\0", re.DOTALL)
_COMMENT_LINE = re.compile(r"^[ \t]*#.*$", re.MULTILINE)
_STARTS_WITH_ARGUMENT = re.compile(r"\s*\w+\s*=")


class Rendered(NamedTuple):
    """A template's spec, and apart from it the arguments in the blocks named after Census specs."""

    spec: Spec
    additions: Spec


def packaged_template(name: str) -> str | None:
    """The text of the template ``name`` that ships with x13kit, or None."""
    resource = files("x13kit.templates").joinpath(name.removeprefix(PACKAGED))
    return resource.read_text(encoding="utf-8") if resource.is_file() else None


@lru_cache(maxsize=32)
def _environment(user_templates: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    """A Jinja environment that prefers the user's templates to ours, sandboxed if there are any."""
    # A stored model carries its templates, so loading one must not be able to run code.
    kind = SandboxedEnvironment if user_templates else jinja2.Environment
    environment = kind(
        loader=jinja2.ChoiceLoader(
            [jinja2.DictLoader(dict(user_templates)), jinja2.FunctionLoader(packaged_template)]
        ),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["spc"] = lambda value, name="value": write_value(name, value)[1]
    environment.filters["adds_to"] = lambda text, spec: (
        f"\0{spec}\0{text}\0" if text.strip() else ""
    )
    return environment


def render(name: str, user_templates: Mapping[str, str], /, **context: Any) -> str:
    """Render the template ``name``, the user's own if there is one."""
    try:
        return _environment(tuple(user_templates.items())).get_template(name).render(context)
    except jinja2.TemplateError as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise SpecError(
            f"The template for {name} is faulty{line}: {error}. "
            f"Its variables are {', '.join(context)}."
        ) from error
    except RecursionError:
        raise SpecError(
            f'The template for {name} extends or includes itself. Ours is "{PACKAGED}{name}".'
        ) from None


def render_spec(
    name: str, user_templates: Mapping[str, str], context: Mapping[str, Any]
) -> Rendered:
    """Render and parse the template ``name``. The comment lines of all blocks stay in the spec."""
    text = render(name, user_templates, **context)
    additions = Spec()
    for spec, arguments in _ADDITION.findall(text):
        additions = additions.update(_parse_block(name, spec, arguments))
    text = _ADDITION.sub(
        lambda block: "".join(f"{line}\n" for line in _COMMENT_LINE.findall(block[2])), text
    )
    try:
        return Rendered(Spec.parse(text), additions)
    except SpecSyntaxError as error:
        raise SpecError(f"The template for {name} gives faulty SPC: {error}") from error


def _parse_block(template: str, spec: str, arguments: str) -> Spec:
    """Parse the arguments that a template block adds to the Census spec ``spec``."""
    code = _COMMENT_LINE.sub("", arguments)
    if not code.strip():
        return Spec()
    if spec == "estimate" and not _STARTS_WITH_ARGUMENT.match(code):
        # This block may also go on with the list of tables to save, and even close that list.
        first = re.search(r"\)|\w+\s*=|\Z", code)
        assert first is not None
        tables, rest = code[: first.start()], code[first.start() :]
        arguments = f"save = ({code}\n)" if first[0] == ")" else f"save = ({tables}\n)\n{rest}"
    try:
        parsed = Spec.parse(f"{spec} {{ {arguments}\n}}")
    except SpecSyntaxError as error:
        raise SpecError(
            f"The block {spec} of the template for {template} is faulty: {error} Write only "
            f"arguments of {spec} in it, without {spec}{{ }} around them."
        ) from error
    return parsed
