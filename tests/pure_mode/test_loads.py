import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

from mmvna import InputError, Load, PureModeVNA, Sweep
from tests.pure_mode.circuits import jw, one_port
from tests.reference import random_device

F = np.array([1e9, 2e9, 3e9])
COIL = 5 + jw(F) * 3e-9
DENSE = np.linspace(0.5e9, 3.5e9, 200)


def reflection(z):
    return (z - 25) / (z + 25)


@pytest.mark.parametrize(
    ("load", "gamma"),
    [
        ("open", 1),
        (" Short ", -1),
        ("MATCHED", 0),
        (np.inf, 1),
        (0, -1),
        (100 + 5j, reflection(100 + 5j)),
        (np.float32(75), 0.5),
        (-5, reflection(-5)),
        ("1k", reflection(1000)),
        ("4.7 kΩ", reflection(4700)),
        ("75 ohms", 0.5),
        ("100+5j", reflection(100 + 5j)),
        ("100 − j5 Ω", reflection(100 - 5j)),
        ("-j50", reflection(-50j)),
        ("gamma:0.5@90", 0.5j),
        ("gamma: 0.5 @ -90°", -0.5j),
        ("gamma:0.3-0.2j", 0.3 - 0.2j),
        (Load.reflection([0, 0.5j, 1]), [0, 0.5j, 1]),
        (COIL, reflection(COIL)),
        ([0, 25, np.inf], [-1, 0, 1]),
        ("series:r=5,l=3n", reflection(COIL)),
        ("Series: L=3nH, R=5", reflection(COIL)),
        (Load.series(r=5, l=3e-9, c=2e-12), reflection(COIL + 1 / (jw(F) * 2e-12))),
        ("parallel:r=1k,l=3n,c=2pF", reflection(1 / (1e-3 + 1 / (jw(F) * 3e-9) + jw(F) * 2e-12))),
        (Load.series(r=5, c=0), 1),
        (Load.parallel(r=0, c=1e-12), -1),
        (Load.parallel(c=0), 1),
        (one_port(F, COIL, 75), reflection(COIL)),
        (one_port(DENSE, 5 + jw(DENSE) * 3e-9), reflection(COIL)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_kind_of_load_terminates_the_common_mode(load, gamma):
    vna = PureModeVNA(random_device(2))
    s, gamma = vna.mixed_mode, np.asarray(gamma)
    expected = s["d1", "d1"] + s["d1", "c1"] * s["c1", "d1"] * gamma / (1 - s["c1", "c1"] * gamma)
    assert_allclose(vna.respond("d1", {"c1": load}).gamma, expected, atol=1e-6)


def test_at_dc_a_capacitor_is_open_and_a_coil_is_short():
    dc = np.array([0.0])
    assert Load.series(r=5, c=1e-12).gamma(dc, 25) == 1
    assert Load.parallel(r=5, l=1e-9).gamma(dc, 25) == -1
    assert Load.parallel(r=25, c=1e-12).gamma(dc, 25) == 0


SIZES = st.floats(-18, 15).map(lambda exponent: 10**exponent) | st.just(0.0)
ELEMENTS = st.dictionaries(st.sampled_from("rlc"), SIZES, min_size=1)
LOADS = st.one_of(
    st.sampled_from(["open", "short", "matched", np.inf]).map(Load.of),
    st.builds(lambda r, x, sign: Load.of(complex(r, sign * x)), SIZES, SIZES, st.sampled_from([1, -1])),
    st.complex_numbers(max_magnitude=2, allow_subnormal=False).map(Load.reflection),
    ELEMENTS.map(lambda elements: Load.series(**elements)),
    ELEMENTS.map(lambda elements: Load.parallel(**elements)),
)


@given(LOADS)
def test_a_label_reads_back_as_the_same_load(load):
    again = Load.parse(str(load))
    assert_allclose(again.gamma(F, 25), load.gamma(F, 25), atol=1e-7)
    assert again == load
    assert hash(again) == hash(load)


def test_labels():
    loads = [1000, 100 - 5j, Load.reflection(0.5j), Load.series(r=5, l=3e-9), COIL, one_port(F, COIL)]
    labels = ["1000 Ω", "100-5j Ω", "gamma:0.5@90", "series:r=5,l=3n", "Z(f)", "one-port sweep"]
    assert [str(Load.of(load)) for load in loads] == labels


def test_loads_with_one_label_but_other_values_differ():
    assert Load.of(COIL) == Load.of(COIL)
    assert Load.of(COIL) != Load.of(2 * COIL)
    assert Load.of(one_port(F, COIL)) != Load.of(one_port(F, 2 * COIL))


def test_a_measured_open_does_not_pass_for_the_ideal_one():
    r = PureModeVNA(random_device(2)).drive("d1", c1=Sweep(F, [0.9, 0.8j, -0.7], source="open"))
    assert (r.label, r.boundary) == ("d1 with c1 measured open", "")


@pytest.mark.parametrize(
    ("load", "message"),
    [
        *(
            (text, "cannot read .* as a load")
            for text in ["", "opne", "nan", "3nH", "5j5", "gamma:", "tee:r=1"]
        ),
        ("gamma:inf", "must be finite"),
        ("series:", "at most once"),
        ("series:r=1,r=2", "at most once"),
        ("series:l=3pF", "as a value in H"),
        ("parallel:c=-1p", "zero or more"),
        *((value, "cannot use") for value in [np.nan, True, {}, [[1, 2, 3]], [1, [2]], ["open"]]),
        ([1, 2], "2 values, but the sweep has 3"),
        (-25, "without bound"),
        (random_device(2), "has 2 ports"),
        (Sweep(F[:2], [0, 0]), "does not extrapolate"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_load_that_makes_no_sense_is_refused(load, message):
    with pytest.raises(InputError, match=message):
        Load.of(load).gamma(F, 25)


def test_a_circuit_needs_an_element():
    with pytest.raises(InputError, match="at least one"):
        Load.series()
