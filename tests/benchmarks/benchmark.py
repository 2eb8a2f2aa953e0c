"""The benchmark: ``make bench``, or ``make bench PARTS="given single"``.

It prints the rows of the tables in docs/performance.md and docs/replication.md. Each ratio comes
from timings within one run.
"""

import os
import platform
import sys
import warnings

import reading
import simulation
import speed

PARTS = {**speed.PARTS, "reading": reading.reading, "simulation": simulation.report}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. The parts are: {' '.join(PARTS)}")
    warnings.simplefilter("ignore")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    for name in sys.argv[1:] or PARTS:
        for line in PARTS[name]():
            print(line, flush=True)
