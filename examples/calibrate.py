"""A SOLT calibration, standard by standard, and a measurement through it. Give a VISA address, or none."""

import sys

import mmvna
from mmvna.calibration import Kit, Procedure, Recipe

with mmvna.connect(sys.argv[1] if len(sys.argv) > 1 else "sim:spiral") as analyzer:
    ask = print if analyzer.simulated else input
    # Real standards are not ideal: add kit=load_kit("kit.toml") to the recipe.
    recipe = Recipe("solt", kit=Kit.ideal())  # At the bench: load_kit("kit.toml")
    procedure = Procedure(analyzer, recipe, "bench.partial", start=1e9, stop=6e9, points=101)
    for step in procedure.remaining:
        ask(step.prompt)
        procedure.measure(step)
    calibration = procedure.finish("bench.mmcal")
    ask("Connect the part.")
    sweep = calibration.apply(analyzer.measure())

response = mmvna.PureModeVNA(sweep).drive("d1", c1="open")
print(f"{response.label}: Q = {response.at('2.45G').q:.3f}")
