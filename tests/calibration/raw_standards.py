"""Raw standards behind a pair of cables, from signal flow."""

from pathlib import Path

import numpy as np

import mmvna
from mmvna.calibration.kit import Kit, load_kit
from mmvna.calibration.recipe import Recipe, Standard

KIT = Path(__file__).with_name("kit_v1.toml")
F = np.linspace(50e6, 10e9, 200)
OPEN, SHORT, LOAD = (Standard(kind, (1,)) for kind in ("open", "short", "load"))
THRU = Standard("thru", (1, 2))


def raw(s, f=F, delay=1e-9, loss_db=1.0, noise=0.0, seed=0):
    """`loss_db` is one way, at 10 GHz."""
    way = (10 ** (-loss_db / 20 * np.sqrt(f / 10e9)) * np.exp(-2j * np.pi * f * delay))[:, None, None]
    one = np.eye(s.shape[1])
    m = 0.05 * one + way**2 * (s @ np.linalg.inv(one - 0.1j * s))
    random = np.random.default_rng(seed)
    return mmvna.Sweep(f, m + noise * (random.normal(size=m.shape) + 1j * random.normal(size=m.shape)))


def solt(kit=None, f=F, **cables):
    recipe, true = Recipe("solt", kit=kit), kit or Kit.ideal()
    return recipe, {
        standard: raw(true.response(standard, f).s, f, seed=seed, **cables)
        for seed, standard in enumerate(recipe.standards)
    }


def coaxial(data, folder):
    """The public 40 GHz set: its recipe, its standards, and a reader of its other raw files."""
    root = data / "calibration/coax_solt_unknown_thru"
    names = {"open": "open", "short": "short", "load": "match", "thru": "Thru"}
    files = {kind: next((root / "definitions").glob(f"{name}(*")) for kind, name in names.items()}
    tables = "".join(f"[{kind}]\ndata = '{path}'\n" for kind, path in files.items())
    (folder / "kit.toml").write_text(f"version = 1\n{tables}", encoding="utf-8")
    recipe = Recipe("solt", kit=load_kit(folder / "kit.toml"))

    def read(name):
        return mmvna.load(root / f"raw/{name}_S_param_001.s2p")

    measured = {s: read("thru" if s == THRU else f"{names[s.kind]}_p{s.ports[0]}") for s in recipe.standards}
    return recipe, measured, read
