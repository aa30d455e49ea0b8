"""The time to start, beside that of `import numpy`."""

import os
import subprocess
import sys
from functools import partial

from benchmarks.timing import best, verdict

STARTS = {
    "import numpy": ["-c", "import numpy"],
    "import mmvna": ["-c", "import mmvna"],
    "mmvna --help": ["-m", "mmvna", "--help"],
    "import mmvna, and PureModeVNA": ["-c", "from mmvna import PureModeVNA"],
}


def run() -> None:
    # An installed package has its bytecode.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, env=environment)
    times = {name: best(partial(start, [sys.executable, *arguments])) for name, arguments in STARTS.items()}
    for name, seconds in times.items():
        ratio = seconds / times["import numpy"]
        print(f"{name:32}{1e3 * seconds:6.0f} ms{ratio:6.2f}×{verdict(ratio <= 2)}")
