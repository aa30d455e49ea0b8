"""`python -m benchmarks [peers] [live] [growth] [start] [endurance]`; by default all but the last."""

import os
import sys

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from benchmarks import live, peers, start

PARTS = {
    "peers": peers.run,
    "live": live.stages,
    "growth": live.growth,
    "start": start.run,
    "endurance": live.endurance,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)[:-1]
    if not PARTS.keys() >= set(chosen):
        sys.exit(__doc__)
    for name in chosen:
        PARTS[name]()
        print()
