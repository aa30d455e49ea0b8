"""Remove the pads from every die of a wafer, test each against limits, and write a report."""

from pathlib import Path

import mmvna
from mmvna.calibration import OpenShort

# The simulator stands in for the prober. The third die is of another design.
Path("wafer").mkdir(exist_ok=True)
with mmvna.connect("sim:spiral?pads") as analyzer:
    analyzer.configure(start="1G", stop="6G", points=101)
    for name, setup in [("open", "open-dummy"), ("short", "short-dummy"), ("die1", "dut"), ("die2", "dut")]:
        analyzer.connect_setup(setup)
        analyzer.measure().save(f"wafer/{name}.s2p")
with mmvna.connect("sim:dipole?pads") as analyzer:
    analyzer.configure(start="1G", stop="2G", points=21)
    analyzer.measure().save("wafer/die3.s2p")

pads = OpenShort(mmvna.load("wafer/open.s2p"), mmvna.load("wafer/short.s2p"))
limits = mmvna.load_limits(Path(__file__).with_name("limits.toml"))
dies = [mmvna.PureModeVNA(pads.apply(mmvna.load(path))) for path in sorted(Path("wafer").glob("die*.s2p"))]
for die in dies:
    print(Path(die.sweep.source).stem, "passes" if limits.check(die).passed else "fails")
mmvna.save_report(dies, "wafer.html", drives=["d1"], limits=limits)
