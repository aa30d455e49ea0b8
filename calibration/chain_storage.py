"""A chain of corrections as bytes that need no other file."""

import numpy as np

from mmvna.calibration import storage
from mmvna.calibration.chain import Corrections
from mmvna.calibration.deembedding.methods import rebuild
from mmvna.files.archive import ArchiveWriter, reading

VERSION = 1
_KIND = "corrections"


def dumps(corrections: Corrections) -> bytes:
    """Equal chains give equal bytes."""
    writer, calibration = ArchiveWriter(), corrections.calibration
    stored = calibration and {
        "file": writer.array(np.frombuffer(storage.dumps(calibration), np.int8)),
        "source": calibration.source,
    }
    steps = [
        {"method": step.method, "sweeps": list(map(writer.sweep, step.sweeps)), "options": step.options}
        for step in corrections.steps
    ]
    return writer.finish(_KIND, VERSION, {"calibration": stored, "steps": steps}, compress=False)


def loads(data: bytes, source: str) -> Corrections:
    with reading(data, source, _KIND, VERSION) as reader:
        stored = reader.header["calibration"]
        calibration = stored and storage.loads(reader.array(stored["file"]).tobytes(), stored["source"])
        steps = [
            (step["method"], list(map(reader.sweep, step["sweeps"])), step["options"])
            for step in reader.header["steps"]
        ]
    return Corrections(calibration, tuple(rebuild(*step) for step in steps))
