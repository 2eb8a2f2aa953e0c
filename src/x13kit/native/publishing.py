"""Leaving a run's files where the executable itself would have left them."""

from pathlib import Path

from x13kit.errors import InputError
from x13kit.files.atomic import write_file
from x13kit.native.entries import Invocation, destination
from x13kit.native.schedule import Session


def check_destinations(call: Invocation) -> list[str]:
    """Refuse a missing folder, as X-13 does. Returns notes on output that goes elsewhere."""
    notes = []
    for name in [entry.output for entry in call.entries] + [f"{call.graphics}/*"] * bool(
        call.graphics
    ):
        place = destination(name, call.folder)
        if not place.parent.is_dir():
            raise InputError(f"The output folder {place.parent} does not exist. Create it.")
        if place != call.folder / name:
            notes.append(f"{name} is no place on this machine; the output goes to {place}.")
    return notes


def publish(session: Session) -> str:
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
    return "".join(left.console for left in parts)


def _joined(first: bytes, second: bytes) -> bytes:
    """The logs of two processes, as the one log of their metafile."""
    if b"<body>" in second:
        return first.rpartition(b"</body>")[0] + second.partition(b"<body>")[2]
    return first + second
