"""The memory table of `counterpoise benchmark --emulated` alone; without --all, its first rows.

python -m tests.benchmarks.board_memory [--all]
"""

import sys

from ground.research.benchmark.memory import BUILDS, measure_builds

if __name__ == "__main__":
    for row in measure_builds(list(BUILDS)[: None if "--all" in sys.argv else 2]):
        print(*(f"{key}={value}" for key, value in row.items()))
