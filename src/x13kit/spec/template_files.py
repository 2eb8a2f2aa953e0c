"""Reading a user's templates, and refusing what Jinja would pass over in silence."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import jinja2
from jinja2 import meta, nodes

from x13kit.errors import InputError, SpecError, did_you_mean
from x13kit.spec.document import read_spec_text
from x13kit.spec.templates import (
    CALENDAR_STAGE,
    METAFILE,
    MODEL_ONLY,
    PACKAGED,
    STANDARD,
    packaged_template,
)

_NAMES = (STANDARD, CALENDAR_STAGE, MODEL_ONLY, METAFILE)
_LOOKS_LIKE_ONE = re.compile(r".*\.(j2|jinja2?)(\.txt)?|(adjust|calendar|model)\.spc", re.I)


def load_templates(template: str | os.PathLike[str] | None) -> dict[str, str]:
    """The user's own templates by name: those in a folder, or one file."""
    if template is None:
        return {}
    if not isinstance(template, str | os.PathLike) or "\0" in str(template):
        raise InputError(f"template={template!r} is not usable. Name a file or a folder.")
    path = Path(template)
    user_templates = _read_folder(path) if path.is_dir() else _read_file(path)
    for name in user_templates:
        _check_blocks(name, user_templates, path / name if path.is_dir() else path)
    return user_templates


def _read_file(path: Path) -> dict[str, str]:
    """Read one template file, and return its text under the template name that it replaces.

    One file stands for the spec that adjusts, unless it extends that of the calendar stage.
    """
    text = read_spec_text(path)
    is_calendar_stage = _parent(_syntax_tree(text)) == PACKAGED + CALENDAR_STAGE
    return {CALENDAR_STAGE if is_calendar_stage else STANDARD: text}


def _read_folder(folder: Path) -> dict[str, str]:
    """The text of a folder's templates by name. Raises if there is none, or one would go unused."""
    files = sorted(file for file in folder.iterdir() if not file.name.startswith("."))
    user_templates = {file.name: read_spec_text(file) for file in files if file.suffix == ".j2"}
    used = {name for text in user_templates.values() for name in _templates_named_in(text)}
    for file in files:
        is_used = file.name in (*_NAMES, *used) or (None in used and file.name in user_templates)
        if (
            not is_used
            and _LOOKS_LIKE_ONE.fullmatch(file.name)
            and f"{file.name}.j2" not in user_templates
        ):
            raise InputError(
                f"No spec would be made from {file}.{did_you_mean(file.name, _NAMES)} A template "
                f"is named {', '.join(_NAMES)}, or is included by one of those. Rename or move it."
            )
    if not user_templates:
        raise InputError(f"{folder} holds no template. Name yours {STANDARD} or {CALENDAR_STAGE}.")
    return user_templates


def _syntax_tree(text: str) -> nodes.Template:
    """The Jinja syntax tree of a template, or an empty tree if its syntax is faulty."""
    try:
        return jinja2.Environment().parse(text)
    except jinja2.TemplateSyntaxError:  # rendering reports it, with the variables
        return nodes.Template([])


def _templates_named_in(text: str) -> Iterator[str | None]:
    """The templates that ``text`` extends, includes or imports; None for a computed name."""
    return meta.find_referenced_templates(_syntax_tree(text))


def _parent(tree: nodes.Template) -> str | None:
    """The name of the template that this one extends; None if there is none or it is computed."""
    extends = tree.find(nodes.Extends)
    return extends.template.value if extends and isinstance(extends.template, nodes.Const) else None


def _inherited_blocks(name: str, user_templates: Mapping[str, str]) -> set[str] | None:
    """The blocks that the ancestors of ``name`` offer, or None if those cannot be told."""
    blocks: set[str] = set()
    seen, tree = {name}, _syntax_tree(user_templates[name])
    while tree.find(nodes.Extends):
        parent = _parent(tree)
        if parent is None or parent in seen:
            return None
        text = user_templates.get(parent) or _packaged_text(parent)
        if text is None:
            return None
        seen.add(parent)
        tree = _syntax_tree(text)
        blocks |= {block.name for block in tree.find_all(nodes.Block)}
    return blocks if len(seen) > 1 else None


def _packaged_text(name: str) -> str | None:
    """The text of x13kit's own spec or metafile template ``name``, or None."""
    return packaged_template(name) if name.removeprefix(PACKAGED) in _NAMES else None


def _outside_blocks(node: nodes.Node) -> Iterator[nodes.Node]:
    """The outermost blocks below ``node``, and the text between them."""
    for child in node.iter_child_nodes():
        if isinstance(child, nodes.Block | nodes.TemplateData):
            yield child
        elif not isinstance(child, nodes.Macro | nodes.AssignBlock):
            yield from _outside_blocks(child)


def _check_blocks(name: str, user_templates: Mapping[str, str], path: Path) -> None:
    """Raise `SpecError` if a child template has an unknown block, or text outside its blocks."""
    offered = _inherited_blocks(name, user_templates)
    if offered is None:
        return
    tree = _syntax_tree(user_templates[name])
    extends = tree.find(nodes.Extends)
    assert extends is not None
    called = {call.attr for call in tree.find_all(nodes.Getattr)}  # as self.NAME()
    listed = sorted(block for block in offered if not block.startswith("stage_"))
    for node in _outside_blocks(tree):
        if isinstance(node, nodes.Block) and node.name not in offered | called:
            raise SpecError(
                f"{path} fills the block {node.name!r}, which the template that it extends does "
                f"not have.{did_you_mean(node.name, listed)} The blocks are {', '.join(listed)}."
            )
        is_text = isinstance(node, nodes.TemplateData) and node.lineno >= extends.lineno
        if is_text and (lost := re.sub(r"#.*|\ufeff", "", node.data).strip()):  # type: ignore[attr-defined]
            raise SpecError(
                f"{path} has text outside its blocks, which would be lost: {lost[:40]!r}. Put it "
                "in the block of its spec, such as {% block x11 %}...{% endblock %}."
            )
