"""One side of `release`: it times whichever mmvna it finds, in a folder with a recording and a lot."""

import io
import json
import statistics
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import mmvna
from benchmarks.timing import POINTS
from mmvna.cli import main


def _command(*arguments: str) -> float:
    """The second of two runs, since the first imports what it needs."""
    for _ in range(2):
        sys.argv, begun, printed = ["mmvna", *arguments], time.perf_counter(), io.StringIO()
        with redirect_stdout(io.StringIO()), redirect_stderr(printed):
            try:
                main()
            except SystemExit as end:
                if end.code:
                    raise RuntimeError(printed.getvalue()) from None
    return time.perf_counter() - begun


if __name__ == "__main__":
    sweeps, parts = map(int, sys.argv[1:])
    commands = {
        "replay, a sweep": _command("replay", "run.mmvna", "--at", "2.45G") / sweeps,
        "report, a part": _command("report", "lot", "--at", "2.45G", "-o", "lot.html") / parts,
    }
    from benchmarks.live import loop  # Only now, since a command runs without Qt.

    with loop(POINTS) as one_sweep:
        runs = [one_sweep() for _ in range(20)]
    stages = {name: statistics.median(each[name] for each in runs) for name in runs[0]}
    whole = statistics.median(sum(each.values()) for each in runs)
    print(json.dumps([mmvna.__file__, {"live loop": whole, **stages, **commands}]))
