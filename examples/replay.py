"""Record a few sweeps, then follow Q through them."""

from itertools import islice

import mmvna

with mmvna.connect("sim:spiral") as analyzer, mmvna.Recorder("drift.mmvna", overwrite=True) as recorder:
    for sweep in islice(analyzer.stream(), 5):
        recorder.append(sweep, note="warming up")

with mmvna.Recording("drift.mmvna") as recording:
    for sweep in recording:
        response = mmvna.PureModeVNA(sweep).drive("d1", c1="open")
        print(f"{sweep.time:%H:%M:%S.%f} {response.label}: Q = {response.at('2.45G').q:.3f}")
