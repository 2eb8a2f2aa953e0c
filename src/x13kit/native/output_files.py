"""Leaving a run's files where the executable itself would have left them."""

import html
import os
from pathlib import Path
from urllib.parse import quote

from x13kit.disk.atomic import write_file
from x13kit.errors import InputError
from x13kit.native.entries import Invocation, destination
from x13kit.native.schedule import Session


def check_destinations(call: Invocation) -> list[str]:
    """Refuse a missing folder, as X-13 does. Returns notes on output that goes elsewhere."""
    notes = []
    names = [entry.output for entry in call.entries]
    if call.graphics:
        names.append(f"{call.graphics}/*")
    for name in names:
        place = destination(name, call.folder)
        if not place.parent.is_dir():
            raise InputError(f"The output folder {place.parent} does not exist. Create it.")
        if place != call.folder / name:
            notes.append(f"{name} is no place on this machine; the output goes to {place}.")
    return notes


def publish(session: Session, call: Invocation) -> str:
    """Write every output file, and return what the executable printed."""
    parts = list({id(left): left for _, left in sorted(session.left.items())}.values())
    logs: dict[Path, bytes] = {}
    for left in parts:
        for place, content in left.files.items():
            write_file(place, content)
        for place, content in left.logs.items():
            logs[place] = _joined(logs[place], content) if place in logs else content
    for place, content in logs.items():
        write_file(place, content)
        if call.metafile and call.entries[1:] and place.name.endswith("_log.html"):
            index = place.with_name(f"{place.name[:-8]}{call.metafile[-3:]}.html")
            write_file(index, _index([p for left in parts for p in left.files], place))
    return "".join(left.console for left in parts)


def _index(files: list[Path], log: Path) -> str:
    """An HTML build lists the pages of a metafile's series on a page of its own."""
    pages = [os.path.relpath(p, log.parent) for p in (*files, log) if p.suffix == ".html"]
    items = "".join(f'<li><a href="{quote(p)}">{html.escape(p)}</a></li>\n' for p in pages)
    return f'<!DOCTYPE html>\n<meta charset="utf-8"><title>Index</title>\n<ul>\n{items}</ul>\n'


def _joined(first: bytes, second: bytes) -> bytes:
    """The logs of two processes, as the one log of their metafile."""
    if b"<body>" in second:
        return first.rpartition(b"</body>")[0] + second.partition(b"<body>")[2]
    return first + second
