"""CITI, MDIF, MDM and CSV text. Terms are listed backwards, so only their names can place them."""

import itertools

import numpy as np

from tests.reference import random_device


def devices(count=2, nports=2):
    return [random_device(nports, seed=seed) for seed in range(count)]


def terms(sweep):
    return list(itertools.product(range(1, sweep.nports + 1), repeat=2))[::-1]


def matrices(sweep, parameter, z0=50):
    one = np.eye(sweep.nports)
    z = z0 * (one + sweep.s) @ np.linalg.inv(one - sweep.s)
    return {"S": sweep.s, "Z": z, "Y": np.linalg.inv(z)}[parameter]


def pair(value, notation="RI"):
    if notation == "RI":
        return f"{value.real:.12e}", f"{value.imag:.12e}"
    size = abs(value) if notation[0] == "M" else 20 * np.log10(abs(value))
    return f"{size:.12e}", f"{np.angle(value, deg=True):.12e}"


def rows(sweep, parameter="S", notation="RI", unit=1.0, between=" ", z0=50):
    return "".join(
        between.join(
            [f"{f / unit:.1f}", *(x for i, j in terms(sweep) for x in pair(m[i - 1, j - 1], notation))]
        )
        + "\n"
        for f, m in zip(sweep.f, matrices(sweep, parameter, z0), strict=True)
    )


def citi(sweeps, parameter="S", notation="RI", variables=None):
    variables = variables or {"bias": range(len(sweeps))}
    lines = ["CITIFILE A.01.00", "NAME DATA"]
    lines += [f"VAR {name} MAG {len(values)}" for name, values in variables.items()] + ["VAR FREQ MAG 3"]
    lines += [f"DATA {parameter}[{i},{j}] {notation}" for i, j in terms(sweeps[0])]
    for values in variables.values():
        lines += ["VAR_LIST_BEGIN", *map(str, values), "VAR_LIST_END"]
    lines += ["SEG_LIST_BEGIN", "SEG 1000000000 3000000000 3", "SEG_LIST_END"]
    for i, j in terms(sweeps[0]):
        values = np.concatenate([matrices(sweep, parameter)[:, i - 1, j - 1] for sweep in sweeps])
        lines += ["BEGIN", *(",".join(pair(value, notation)) for value in values), "END"]
    return "\n".join(lines) + "\n"


def mdif(sweeps, parameter="S"):
    names = " ".join(f"{parameter}[{i},{j}](complex)" for i, j in terms(sweeps[0]))
    return "".join(
        f"VAR bias(real) = {k}\nBEGIN SP\n% freq(real) {names}\n{rows(sweep, parameter)}END\n"
        for k, sweep in enumerate(sweeps)
    )


def acdata(sweeps, parameter="S", notation="MA"):
    names = " ".join(f"n{i}{j}x n{i}{j}y" for i, j in terms(sweeps[0]))
    return "".join(
        f"VAR bias = {k}\nBEGIN ACDATA\n# AC ( GHz {parameter} {notation} R 50 FC 1 0 )\n%F {names}\n"
        f"{rows(sweep, parameter, notation, 1e9, z0=1)}END\nBEGIN NDATA\n%F nfmin\n1 2\nEND\n"
        for k, sweep in enumerate(sweeps)
    )


def mdm(sweeps, parameter="S"):
    names = " ".join(f"R:m({i},{j}) I:m({i},{j})" for i, j in terms(sweeps[0]))
    header = (
        f"BEGIN_HEADER\n ICCAP_INPUTS\n  bias V B GROUND SMU1 0.1 LIN 2 0 {len(sweeps) - 1} {len(sweeps)} 1\n"
        f"  freq F LIN 1 1e9 3e9 3 1e9\n ICCAP_OUTPUTS\n  m {parameter} B C GROUND NWA M\nEND_HEADER\n"
    )
    return header + "".join(
        f"BEGIN_DB\n ICCAP_VAR bias {k}\n #freq {names}\n{rows(sweep, parameter)}END_DB\n"
        for k, sweep in enumerate(sweeps)
    )


def table(sweep, names="S{0}(REAL),S{0}(IMAG)", notation="RI", frequency="Freq(Hz)", unit=1.0, between=","):
    heading = between.join([frequency, *(names.format(f"{i}{j}") for i, j in terms(sweep))])
    return f"{heading}\n{rows(sweep, 'S', notation, unit, between)}"


def pna(sweeps):
    channels = (f"BEGIN CH{k}_DATA\n{table(sweep)}END\n\n" for k, sweep in enumerate(sweeps, 1))
    return "!CSV A.01.01\n\n" + "".join(channels)


FORMATS = {
    "citi": citi,
    "mdif": mdif,
    "acdata": acdata,
    "mdm": mdm,
    "pna": pna,
    "csv": lambda sweeps: table(sweeps[0]),
}


def assert_close(read, expected):
    assert len(read) == len(expected)
    for one, other in zip(read, expected, strict=True):
        np.testing.assert_array_equal(one.f, other.f)
        np.testing.assert_allclose(one.s, other.s, rtol=0, atol=1e-10)
        np.testing.assert_array_equal(one.z0, other.z0)
