"""Measure a coil, and print its Q under each termination. Give a VISA address, or none for the simulator."""

import sys

import mmvna

with mmvna.connect(sys.argv[1] if len(sys.argv) > 1 else "sim:spiral") as analyzer:
    analyzer.configure(ports=(1, 2), start="1G", stop="6G", points=101)
    repeats = [analyzer.measure() for _ in range(8)]

vna = mmvna.PureModeVNA(mmvna.mean_sweep(repeats))
vna.sweep.save("coil.s2p")
for load in ("open", "short", "matched"):
    response = vna.drive("d1", c1=load)
    band = mmvna.uncertainty(response, repeats)
    print(f"{response.label}: Q = {mmvna.plus_minus(response.at('2.45G').q, band.at('2.45G').q)}")
print(vna.q_range("d1").at("2.45G").verdict)
