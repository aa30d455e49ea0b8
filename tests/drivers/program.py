"""Another mmvna on this computer."""

import subprocess
import sys
from contextlib import contextmanager

_PRELUDE = "import sys, mmvna; analyzer = mmvna.connect(sys.argv[1])"


@contextmanager
def killed_afterwards(address, script=""):
    """A process that connects and runs `script`. It waits during the block, and gets no chance to close."""
    code = f"{_PRELUDE}\n{script}\nprint('ready', flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, address], **pipes) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield process
        finally:
            process.kill()
