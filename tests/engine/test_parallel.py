import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from x13kit.engine.parallel import run_tasks
from x13kit.engine.process import execute
from x13kit.fitting.effort import effort


def test_the_slowest_starts_first_and_results_keep_their_order(cafe):
    spiky = cafe.copy()
    spiky.iloc[50::40] *= 2
    tasks, started = {"short": cafe[-60:], "plain": cafe, "spiky": spiky, "text": ["x"]}, []
    with ThreadPoolExecutor(1) as one:
        done = run_tasks(started.append, tasks, executor=one, effort=effort)
    assert list(done) == list(tasks)
    assert list(map(id, started)) == [id(tasks[n]) for n in ("spiky", "plain", "short", "text")]


def test_no_more_processes_than_jobs(tmp_path):
    script = "import time; print(time.time()); time.sleep(0.1); print(time.time())"

    def span(_):
        finished = execute(Path(sys.executable), ["-S", "-c", script], tmp_path, 60)
        return [*map(float, finished.stdout.split())]

    spans = np.array([*run_tasks(span, dict.fromkeys(range(8)), jobs=2).values()])
    assert max(((spans[:, 0] <= t) & (t < spans[:, 1])).sum() for t in spans[:, 0]) <= 2
