import json
import shutil
from pathlib import Path

import pytest

import x13kit as x13
from x13kit.review.view import serving
from x13kit.store.ownership import owner_file
from x13kit.store.transactions import current_names

pytestmark = pytest.mark.filterwarnings("error:.*(belong|missing or empty)")
STORED = Path(__file__).parents[1] / "stored"
HOLD = "revise_years = 1\n"


@pytest.fixture
def write(project):
    return lambda until="2015-12", extra=HOLD: project(
        until, extra=extra, data=project.frame[["a"]]
    )


def copy_of(path, name, old="", new=""):
    (path.parent / name).write_text(path.read_text().replace(old, new))
    return path.parent / name


def test_a_lost_store_is_refused_where_years_are_held(project, write, cli, tmp_path):
    held = x13.update(write()).vintage.adjusted[:"2014-12"]
    project.store.rename(tmp_path / "moved")
    path = write("2016-02")
    refused = cli("update", path)
    assert refused.status and "--new-store" in refused.err and not project.store.exists()
    project.store.mkdir()  # as a mount point is left
    with pytest.raises(x13.InputError, match="missing or empty"):
        x13.update(path)
    with pytest.warns(x13.X13Warning, match="new history"):
        x13.update(path, dry_run=True)
    copy_of(path, path.name, '"store"', '"moved"')
    assert x13.update(path).vintage.adjusted[:"2014-12"].equals(held)
    with pytest.raises(x13.InputError, match="already has vintages"):
        x13.update(path, new_store=True)
    assert cli("update", write(), "--new-store").status == 0
    assert current_names(project.store) == ["0001"]


@pytest.mark.parametrize("change", [('["td"]', "[]"), (HOLD, "")])
def test_a_trial_copy_does_not_publish(project, write, cli, change):
    path = write()
    x13.update(path)
    trial = copy_of(path, "trial.toml", *change)
    for command in (x13.update, x13.withdraw):
        with pytest.raises(x13.InputError, match=r"belongs to .*p\.toml.*--take-over"):
            command(trial)
    with pytest.warns(x13.X13Warning, match="only read"):
        x13.update(trial, dry_run=True)
    with pytest.warns(x13.X13Warning, match="only read"), serving(trial):
        assert current_names(project.store) == ["0001"]
    assert cli("update", trial, "--take-over").status == 0
    with pytest.raises(x13.InputError, match=r"belongs to .*trial\.toml"):
        x13.update(path)


def test_without_held_years_both_are_warnings(project, write):
    path = write(extra="")
    x13.update(path)
    with pytest.warns(x13.X13Warning, match="belongs to"):
        x13.update(copy_of(path, "trial.toml"))
    assert owner_file(project.store) == path
    shutil.rmtree(project.store)
    with pytest.warns(x13.X13Warning, match="new history"):
        assert x13.update(path).is_new


def test_renaming_and_cloning(write, tmp_path, tmp_path_factory):
    x13.update(write())
    clone = shutil.copytree(tmp_path, tmp_path_factory.mktemp("clone") / "office")
    for path in (clone / "p.toml", write().rename(tmp_path / "q.toml")):
        assert not x13.update(path).is_new
        assert owner_file(path.parent / "store") == path


def test_a_renamed_project_misses_its_default_store(write, tmp_path):
    path = copy_of(write(), "p.toml", 'store = "store"')
    x13.update(path)
    assert x13.update(copy_of(path, "new.toml")).is_new
    with pytest.raises(x13.InputError, match="p-vintages"):
        x13.update(path.rename(tmp_path / "q.toml"))


@pytest.mark.parametrize("sample", ["format1", "format2"])
def test_an_old_store_is_adopted(project, write, sample):
    shutil.copytree(STORED / sample, project.store)
    path = write(extra="")
    assert owner_file(project.store) is None
    x13.update(path)
    assert owner_file(project.store) == path
    assert json.loads((project.store / "store.json").read_text())["version"] == 3


def test_the_stored_record_names_its_project(project, write):
    path = write()
    shutil.copytree(STORED / "format1", project.store)
    shutil.copy(STORED / "store3.json", project.store / "store.json")
    assert owner_file(project.store) == path and current_names(project.store) == ["0001"]


def test_verify_protects_the_inputs_of_a_distant_project(write, cli, tmp_path):
    path = copy_of(write(), "p.toml", '"store"', '"far/far/away/store"')
    (tmp_path / "data.csv").rename(tmp_path / "comparison.csv")
    vintage = x13.update(copy_of(path, "p.toml", "data.csv", "comparison.csv")).vintage
    refused = cli("verify", vintage.path, "--out", tmp_path)
    assert refused.status and "would replace the input" in refused.err
