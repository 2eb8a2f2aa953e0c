"""A year of production against JDemetra+, and how an update grows with its size and its workers."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import jdemetra
import pandas as pd
import tomlkit
from timing import faster, panel, row, timed

import x13kit as x13

FAST = {"identify": "fast", "engine": 62}
MODELS = {}  # of the first identification, for the parts that only need models


class Cost(NamedTuple):
    seconds: float
    own: float  # processor seconds
    engine: float
    series: int


def project_in(folder, defaults, **keys):
    path = Path(folder, "project.toml")
    path.parent.mkdir(exist_ok=True)
    settings = {"version": 2, "data": "data.csv", "store": "vintages", "policy": "frozen"}
    path.write_text(tomlkit.dumps({**settings, "defaults": defaults, **keys}))
    return path


def updated(project, frame=None, **options):
    if frame is not None:
        frame.to_csv(project.with_name("data.csv"))
    before = os.times()
    seconds, result = timed(x13.update, project, **options)
    used = [after - was for after, was in zip(os.times(), before, strict=True)]
    done = result.table["action"].isin(["concurrent", options.get("action", "frozen")]).sum()
    return Cost(seconds, sum(used[:2]), sum(used[2:4]), int(done))


def keep_models(project):
    vintage = x13.Vintage(project.with_name("vintages") / "0001")
    MODELS.update({name: vintage.model(name) for name in vintage.adjusted})


def one_year():
    """The sides take turns in each month. Returns their costs, and the bytes of a vintage."""
    frame, theirs, frozen, projected = panel(), [], [], []
    with tempfile.TemporaryDirectory() as folder, jdemetra.started() as refresh:
        project, copy = project_in(Path(folder, "a"), FAST), Path(folder, "b", "project.toml")
        for months in range(len(frame) - 11, len(frame) + 1):
            theirs.append(refresh(months))
            frozen.append(updated(project, frame[:months]))
            if copy.exists():
                projected.append(updated(copy, frame[:months], action="projected"))
            else:
                shutil.copytree(project.parent, copy.parent)
        keep_models(project)
        files = [f for f in (project.with_name("vintages") / "0012").rglob("*") if f.is_file()]
        return theirs, frozen, projected, sum(file.stat().st_size for file in files)


def middle(work, against, target, pairs):
    pairs = sorted(pairs, key=lambda pair: pair[1] / pair[0])
    ratios = [theirs / ours for ours, theirs in pairs]
    measured = f"{ratios[len(pairs) // 2]:.2f} times as fast"
    if pairs[1:]:
        measured += f" ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    return row(work, against, f"{target} times as fast", measured, *pairs[len(pairs) // 2])


def year(rounds=3):
    years = [one_year() for _ in range(rounds)]
    first, months, whole, quick, shares = [], [], [], [], []
    for theirs, frozen, projected, _ in years:
        pairs = [(cost.seconds, seconds) for cost, (seconds, _) in zip(frozen, theirs, strict=True)]
        first.append(pairs[0])
        months.append([sum(side) / 11 for side in zip(*pairs[1:], strict=True)])
        whole.append([sum(side) for side in zip(*pairs, strict=True)])
        quick.append((sum(cost.seconds for cost in projected) / 11, months[-1][0]))
        shares += [(cost.own, cost.engine) for cost in frozen[1:]]
    yield middle('First identification, `identify="fast"`', "JDemetra+, RSA5c", 1.5, first)
    yield middle("A month with frozen models", "Its refresh", 1.1, months)
    yield middle("The year", "Its year", 1.3, whole)
    yield middle("A month with projected factors", "Our frozen month", 3, quick)
    own, engine = (sum(side) / len(shares) for side in zip(*shares, strict=True))
    work = "Our own processor time in a frozen month"
    yield row(work, "X-13's", "At most a third", f"{own / engine:.2f} of it", own, engine)
    theirs, frozen, projected, size = years[0]
    yield f"Series done in each month: JDemetra+ {[int(count) for _, count in theirs]},"
    yield f"frozen {[c.series for c in frozen]}, projected {[c.series for c in projected]}."
    yield f"A series adds {size / panel().shape[1] / 1000:.0f} kB to a vintage."


def automdl():
    frame = panel()
    with tempfile.TemporaryDirectory() as folder, jdemetra.started() as identify:
        project = project_in(folder, {"engine": 62})
        theirs, _ = identify(len(frame) - 1)
        first, second = updated(project, frame[:-1]), updated(project, frame)
    pair = first.seconds, theirs
    measured = f"{pair[1] / pair[0]:.2f} times as fast"
    yield row("First identification, `automdl`", "JDemetra+, RSA5c", "None", measured, *pair)
    work = f"The next month, {second.series} frozen models"
    yield faster(work, "That identification", "10 times as fast", second.seconds, first.seconds)


@cache
def copies(count):
    frame = panel()
    return pd.concat([frame.add_suffix(f"_{n}") * (1 + n / 100) for n in range(count)], axis=1)


def on_known_models(folder, count):
    """A project of scaled copies of the panel, with a first vintage that lacks six months."""
    if not MODELS:
        updated(project := project_in(Path(folder, "first"), FAST), panel()[:-11])
        keep_models(project)
    for name, model in MODELS.items():
        model.save(Path(folder, f"{name}.json"))
    own = {name: {"model": f"../{name.rpartition('_')[0]}.json"} for name in copies(count)}
    updated(project_in(Path(folder, str(count)), FAST, series=own), copies(count)[:-6])
    return project_in(Path(folder, str(count)), FAST)


def print_update(project):
    cost = updated(Path(project))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(cost.seconds, peak * (1 if sys.platform == "darwin" else 1024), cost.series)


def ten_times():
    """Each update has a process of its own, for its peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        projects = {count: on_known_models(folder, count) for count in (1, 10)}

        def measure(count, lacking):
            copies(count)[:-lacking].to_csv(projects[count].with_name("data.csv"))
            code = "import sys, production; production.print_update(sys.argv[1])"
            command = [sys.executable, "-W", "ignore", "-c", code, projects[count]]
            return [
                *map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split())
            ]

        before, (many, peak, count), after = measure(1, 5), measure(10, 5), measure(1, 4)
    few = (before[0] + after[0]) / 2
    measured = f"{many / few:.1f} times the time, {peak / 1e9:.2f} GB"
    work, target = f"A frozen month of {count:,.0f} series", "At most 11 times, under 1 GB"
    yield row(work, f"{before[2]:.0f} series", target, measured, many, few)


def one_spec():
    program = shutil.which("x13kit", path=Path(sys.executable).parent)
    commands = [program, "run", "x"], [sys.executable, "-c", "import pandas"]
    y = panel().iloc[:, 0].dropna()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "x.dat").write_text("\n".join(map(str, y)))
        start = y.index[0].strftime("%Y.%m")
        Path(folder, "x.spc").write_text(
            f'series{{file="x.dat" start={start}}} transform{{function=log}}\n'
            "regression{variables=td} arima{model=(0 1 1)(0 1 1)} x11{save=d11}\n"
        )
        pairs = [
            [timed(subprocess.check_output, command, cwd=folder)[0] for command in commands]
            for _ in range(15)
        ]
    ours, theirs = map(median, zip(*pairs, strict=True))
    work = "`x13kit run` on one given model"
    yield faster(work, '`python -c "import pandas"`', "Faster", ours, theirs)


def workers():
    """Series a second, as the median of three dry runs in turn."""
    from distributed import Client

    def client(count):
        return Client(n_workers=count, threads_per_worker=1, dashboard_address=None)

    with tempfile.TemporaryDirectory() as folder, client(1) as one, client(2) as two:
        month, first = on_known_models(folder, 1), project_in(Path(folder, "new"), FAST)
        copies(1)[:-5].to_csv(month.with_name("data.csv"))
        panel().iloc[:, ::5].to_csv(first.with_name("data.csv"))
        ways = {f"`jobs={jobs}`": {"jobs": jobs} for jobs in (1, 2, 4)}
        ways |= {"Dask, one worker": {"executor": one}, "Dask, two workers": {"executor": two}}
        rates = {(way, project): [] for way in ways for project in (first, month)}
        for _ in range(3):
            for (way, project), found in rates.items():
                cost = updated(project, dry_run=True, **ways[way])
                found.append(cost.series / cost.seconds)
    for way in ways:
        yield f"| {way} | {median(rates[way, first]):.1f} | {median(rates[way, month]):.0f} |"


def short():
    yield from year(rounds=1)
    yield from ten_times()
    yield from one_spec()


PARTS = {part.__name__: part for part in (year, ten_times, one_spec, automdl, workers)}
