"""One side of `release`: it times whichever mmvna it finds, in a folder with a recording and a lot.

Each line that it reads is a turn, which it answers with the seconds taken.
"""

import io
import json
import os
import statistics
import sys
import time
from collections.abc import Generator
from contextlib import closing, redirect_stderr, redirect_stdout

import mmvna
from benchmarks.timing import POINTS
from mmvna.cli import main

SWEEPS, PARTS = 1000, 100
_Turns = Generator[dict[str, float], None, None]


def _command(*arguments: str) -> float:
    sys.argv, begun, printed = ["mmvna", *arguments], time.perf_counter(), io.StringIO()
    with redirect_stdout(io.StringIO()), redirect_stderr(printed):
        try:
            main()
        except SystemExit as end:
            if end.code:
                raise RuntimeError(printed.getvalue()) from None
    return time.perf_counter() - begun


def _commands(name: str, count: int, *arguments: str) -> _Turns:
    while True:
        times = {name: _command(*arguments) / count}
        if hasattr(os, "sched_setaffinity"):
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {min(cores)})
            times["on one core"] = _command(*arguments) / count
            os.sched_setaffinity(0, cores)
        yield times


def _live(name: str) -> _Turns:
    from benchmarks.live import loop  # Only here, since a command runs without Qt.

    with loop(POINTS) as one_sweep:
        while True:
            runs = [one_sweep() for _ in range(5)]
            stages = {stage: statistics.median(each[stage] for each in runs) for stage in runs[0]}
            yield {name: statistics.median(sum(each.values()) for each in runs), **stages}


if __name__ == "__main__":
    job = sys.argv[1]
    turns = {
        "live loop": _live(job),
        "replay, a sweep": _commands(job, SWEEPS, "replay", "run.mmvna", "--at", "2.45G"),
        "report, a part": _commands(job, PARTS, "report", "lot", "--at", "2.45G", "-o", "lot.html"),
    }[job]
    with closing(turns):
        for _ in sys.stdin:
            print(json.dumps([mmvna.__file__, next(turns)]), flush=True)
