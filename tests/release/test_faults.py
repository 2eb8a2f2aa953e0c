import errno
import os
import signal
import subprocess
import sys
import time

import pytest

import x13kit as x13

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")

# Kills its own process at the n-th call of one of the steps by which a vintage reaches the disk.
KILLED = """
import itertools, os, pathlib, signal, sys, x13kit
owner, name = {"fsync": (os, "fsync"), "rename": (pathlib.Path, "rename")}[sys.argv[2]]
real, calls = getattr(owner, name), itertools.count(1)
def dying(*arguments):
    if next(calls) == int(sys.argv[3]):
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments)
setattr(owner, name, dying)
x13kit.update(sys.argv[1])
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def command(*arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "x13kit", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )


@pytest.mark.parametrize(
    ("step", "call"), [("fsync", 1), ("fsync", 9), ("fsync", 16), ("rename", 1)]
)
def test_a_killed_update_loses_nothing(project, step, call):
    first = x13.update(project()).vintage.path
    before = contents(first)
    path = project("2016-01")
    assert (
        subprocess.run([sys.executable, "-c", KILLED, path, step, str(call)]).returncode
        == -signal.SIGKILL
    )
    assert x13.Vintage(project.store).path == first and contents(first) == before
    vintage = x13.update(path).vintage
    assert vintage.path.name == "0002" and vintage.verify().passed
    assert sorted(p.name for p in project.store.iterdir() if p.is_dir()) == ["0001", "0002"]


def test_two_at_once(project):
    x13.update(project())
    path = project("2016-01")
    for process in [command("update", path) for _ in range(2)]:
        error = process.communicate(timeout=120)[1]
        assert process.returncode == 0, error
    assert [p.name for p in sorted(project.store.glob("0*"))] == ["0001", "0002"]
    assert x13.Vintage(project.store).verify().passed


def test_an_update_waits_for_the_lock(project):
    from x13kit.store.transactions import locked

    path = project()
    with locked(project.store):
        process = command("update", path)
        assert b"Waiting" in process.stderr.readline()
        assert not list(project.store.glob("0*"))
    process.communicate(timeout=120)
    assert process.returncode == 0


def test_a_full_disk_is_reported(project, monkeypatch, cli):
    x13.update(project())
    before = contents(project.store)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("update", project("2016-01"))
    assert outcome.status == 1 and "the disk is full" in outcome.err
    assert contents(project.store) == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_child_and_no_folder(project, stand_in, own_temp, tmp_path, stop):
    (tmp_path / "pids").mkdir()
    hanging = stand_in(
        f"open(os.path.join({str(tmp_path / 'pids')!r}, str(os.getpid())), 'w'); time.sleep(100)"
    )
    process = command("update", project(), "--engine", hanging, "--jobs", 2)
    for _ in range(600):
        if len(pids := list((tmp_path / "pids").iterdir())) == 2:
            break
        time.sleep(0.1)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate(timeout=30)[1] and process.returncode != 0
    assert len(pids) == 2 and not list(own_temp.iterdir()) and not list(project.store.glob("0*"))
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid.name), 0)


def test_two_withdrawals_at_once_take_one_vintage(project):
    from x13kit.store.transactions import locked

    first = x13.update(project()).vintage.path
    x13.update(project("2016-01"))
    with locked(project.store):
        path = project()
        processes = [command("withdraw", path) for _ in range(2)]
        for process in processes:
            assert b"Waiting" in process.stderr.readline()
    for process in processes:
        process.communicate(timeout=120)
    assert sorted(process.returncode for process in processes) == [0, 2]
    assert x13.Vintage(project.store).path == first
