"""An update stores a whole vintage or none, says which, and lets colleagues do the same."""

import os
import shutil
import tempfile
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import x13kit as x13
from x13kit.engine import parallel


def test_a_dead_executor_stores_nothing(project):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(x13.X13Error, match=r"Nothing was stored.*executor"):
        x13.update(project(), executor=executor)
    assert not [*project.store.glob("[0-9]*")]


def test_an_executor_without_a_free_worker_is_said_to_be_waited_for(project, monkeypatch):
    told = threading.Event()

    class Terminal:
        def isatty(self):
            return False

        def write(self, text):
            if "Waiting for the executor" in text:
                told.set()

    monkeypatch.setattr(parallel, "PATIENCE", 0)
    monkeypatch.setattr("sys.stderr", Terminal())
    with ThreadPoolExecutor(1) as executor:
        busy = executor.submit(told.wait, 60)
        result = x13.update(project(data=project.frame[["a"]]), executor=executor)
    assert busy.result() and not result.failures


def test_an_update_that_cannot_write_its_results_says_that_it_stored(project, cli, tmp_path):
    (tmp_path / "file").write_text("")
    outcome = cli("update", project(), "--out", tmp_path / "file" / "out", "--no-report")
    assert outcome.status == 1 and "Cannot write" in outcome.err
    assert outcome.err.count("Vintage 0001 was stored") == 1
    assert cli("update", project(), "--out", tmp_path / "out", "--no-report").status == 0
    assert [path.name for path in project.store.glob("[0-9]*")] == ["0001"]


def test_a_warning_that_is_raised_after_storing_says_so(project):
    data = project.frame.assign(b=project.frame["b"]["2015":])
    with warnings.catch_warnings(action="error"), pytest.raises(x13.X13Warning) as raised:
        x13.update(project(data=data))
    assert "Vintage 0001 was stored" in raised.value.__notes__[0]


@contextmanager
def as_user(number, umask):
    """Act as a member of the group 60000."""
    before = os.umask(umask)
    os.setegid(60000)
    os.seteuid(number)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.umask(before)


@pytest.fixture
def shared(project):
    """A folder that the group 60000 may write to, with an empty store."""
    if not hasattr(os, "geteuid") or os.geteuid():
        pytest.skip("only root can act as two users")
    x13.update(project(), dry_run=True)  # imports what the two users may have no right to read
    with tempfile.TemporaryDirectory() as name:
        for folder in (Path(name), Path(name, "store")):
            folder.mkdir(exist_ok=True)
            os.chown(folder, 0, 60000)
            folder.chmod(0o775)
        yield Path(name)


@pytest.mark.parametrize("by_earlier_release", [False, True])
def test_colleagues_share_a_store(project, shared, by_earlier_release):
    def arrive(month):
        for file in (project(month, data=project.frame[["a"]]), project.store.parent / "data.csv"):
            Path(shutil.copy(file, shared)).chmod(0o644)
        return shared / "p.toml"

    path, store = arrive("2015-10"), shared / "store"
    with as_user(60001, 0o022 if by_earlier_release else 0o077):
        x13.update(path)
        (store / ".partial").mkdir()  # as a killed update leaves it
        (store / ".partial" / "stale").write_text("")
        if by_earlier_release:
            (store / ".lock").touch()
            (store / ".lock").chmod(0o644)
            (store / "0001").chmod(0o755)
    arrive("2015-11")
    with as_user(60002, 0o022):
        result = x13.update(path)
        assert result.vintage.path.name == "0002" and not result.failures
        assert not (result.vintage.path / "stale").exists()
        assert x13.withdraw(path).current.name == "0001"
        assert x13.withdraw(path).current is None
    assert x13.Vintage(store / "0001").withdrawn
