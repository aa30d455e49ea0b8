"""Opening a long recording, and going to a sweep in it."""

import random
import tempfile
from pathlib import Path

import mmvna
from benchmarks.timing import best, device


def run(sweeps: int = 10_000) -> None:
    sweep, choose = device("spiral", 201), random.Random(0).randrange
    with tempfile.TemporaryDirectory() as folder:
        with mmvna.Recorder(path := Path(folder) / "run.mmvna") as recorder:
            for _ in range(sweeps):
                recorder.append(sweep)
        opening = best(lambda: mmvna.Recording(path).close())
        with mmvna.Recording(path) as recording:
            seeking = best(lambda: [recording[choose(sweeps)] for _ in range(100)]) / 100
    print(f"Recording of {sweeps:,} sweeps: open {1e3 * opening:.1f} ms, seek {1e3 * seeking:.1f} ms")
