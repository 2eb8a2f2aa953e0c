"""JDemetra+ 3 in a process of its own, which adjusts the panel up to the month that it is told.

The first month is an RSA5c identification. Later ones keep the model and estimate it again.
It needs Java 17 and the ``bench`` extra.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from timing import panel, timed

THREADS = 2


@contextmanager
def started():
    """Yields a function from a number of months to the seconds and the series that succeeded."""
    with (
        tempfile.TemporaryDirectory() as folder,  # pydemetra writes a log where it runs
        subprocess.Popen(
            [sys.executable, __file__],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):

        def answer():
            for line in process.stdout:
                if line.startswith("answer"):
                    return [*map(float, line.split()[1:])]
            sys.exit("JDemetra+ did not run. It needs Java 17, and pip install '.[bench]'.")

        def adjust(months):
            print(months, file=process.stdin, flush=True)
            return answer()

        answer()
        yield adjust


def serve():
    from jpype import JClass
    from loguru import logger
    from pydemetra._converters import r2jd_tsdata
    from pydemetra._java import start_jvm

    logger.remove()
    start_jvm()
    x13 = JClass("jdplus.x13.base.r.X13")
    domain = JClass("jdplus.x13.base.api.x13.X13Spec").fromString("RSA5c")
    frame, specs = panel(), {}

    def adjust(y):
        last = specs.get(y.name)
        spec = domain if last is None else x13.refreshSpec(last, domain, None, "FreeParameters")
        output = x13.fullProcess(r2jd_tsdata(y.dropna()), spec, None)
        if succeeded := output.getResult().getFinals() is not None:
            specs[y.name] = output.getResultSpec()
        return succeeded

    def adjust_all(months):
        with ThreadPoolExecutor(THREADS) as pool:
            return sum(pool.map(adjust, (y for _, y in frame[:months].items())))

    print("answer", flush=True)
    for line in sys.stdin:
        print("answer", *timed(adjust_all, int(line)), flush=True)


if __name__ == "__main__":
    serve()
