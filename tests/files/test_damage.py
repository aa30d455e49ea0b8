"""A damaged file ends in a result or in a mmvna.Error, and a cut one never in a wrong number."""

import contextlib
import warnings

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import mmvna
from tests.files.other_samples import FORMATS, assert_close, devices
from tests.files.samples import device, text

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t !#[,;."-+eD05\0\x0c\x1c\x85\xff'),
    *(b"nan", b"inf", b"1e999", b"1e308", b"R", b" DB ", b" Z ", b" H ", b"\n# ", b"\xff\xfe", b"#15"),
    *(b"\nEND\n", b"\nBEGIN\n", b"\nVAR a MAG 2\n", b"\n% ", b"\n[End]\n", b"(", b"S21", b"9" * 30),
    *(b"\n! Port Impedance ", b"\n1 2 3 4 5\n", "٣".encode(), "\u2028".encode()),
]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 3, 40, 10**6]), st.sampled_from([b"", *PIECES]))
VERSION_2 = """[Version] 2.0
# GHz S RI R 50
[Number of Ports] 2
[Two-Port Data Order] 12_21
[Number of Frequencies] 2
[Reference] 50 50
[Mixed-Mode Order] D1,2 C1,2
[Network Data]
1 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8
2 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.1
[End]
"""
WHOLE = {name: write(devices()) for name, write in FORMATS.items()} | {"touchstone 2": VERSION_2}


def damaged(content, edits):
    for where, lost, inserted in edits:
        k = int(where * len(content))
        content = content[:k] + inserted + content[k + lost :]
    return content


@pytest.mark.parametrize("name", WHOLE)
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_damage_to_any_format_ends_in_a_result_or_an_error(read_all, name, edits):
    with warnings.catch_warnings(), contextlib.suppress(mmvna.FileError):
        warnings.simplefilter("ignore", mmvna.DataWarning)
        assert read_all(damaged(WHOLE[name].encode(), edits))


@pytest.mark.parametrize("name", FORMATS)
def test_a_cut_passes_silently_only_where_the_format_cannot_show_it(read_all, name):
    sweeps = devices(2, 1)
    whole = FORMATS[name](sweeps).rstrip()
    for length in range(len(whole)):
        with contextlib.suppress(mmvna.FileError, mmvna.DataWarning):
            read = read_all(whole[:length])
            if name == "csv":
                assert whole[length - 1] == "\n"
            else:
                assert name in ("mdif", "acdata", "pna")
                assert whole[:length].rstrip().endswith("END")
                assert_close(read, sweeps[: len(read)])


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    nports=st.integers(1, 4),
    options=st.sampled_from(["S RI", "S DB", "Y MA", "G RI"]),
    extension=st.sampled_from([".s{}p", ".s2p", ".txt"]),
    edits=st.lists(EDITS, min_size=1, max_size=4),
)
def test_any_damage_ends_in_a_result_or_an_error(read, nports, options, extension, edits):
    content = text(device(nports), "{:.2f}").replace("S RI", options).encode()
    with warnings.catch_warnings(), contextlib.suppress(mmvna.FileError):
        warnings.simplefilter("ignore", mmvna.DataWarning)
        assert read(damaged(content, edits), "a" + extension.format(nports)).points >= 1


@pytest.mark.parametrize("nports", [1, 2, 3])
def test_no_cut_of_a_saved_file_passes_silently(read, tmp_path, nports):
    path = tmp_path / f"whole.s{nports}p"
    device(nports).interpolated([1e9, 3e9]).save(path)
    whole = path.read_bytes()
    for length in range(len(whole)):
        with pytest.raises((mmvna.FileError, mmvna.DataWarning)):
            read(whole[:length], f"cut.s{nports}p")


@pytest.mark.parametrize("spelling", ["{:.6f}", "{:.4e}"])
@pytest.mark.parametrize("nports", [1, 2, 4])
def test_a_foreign_file_cut_within_its_last_point_is_refused(read, nports, spelling):
    whole = text(device(nports), spelling).rstrip()
    for length in range(whole.index("\n6.000") + 2, len(whole)):
        with pytest.raises(mmvna.FileError, match=r"line \d+: .*cut short"):
            read(whole[:length], f"a.s{nports}p")


def test_the_first_line_of_a_four_port_is_not_a_two_port(read):
    with pytest.raises(mmvna.FileError, match="cut short: its last point has 9 of the 33 numbers"):
        read("\n".join(text(device(4)).split("\n")[:3]) + "\n", "a.s4p")


@pytest.mark.parametrize(
    "rows",
    ["1 0 0.123456\n2 0 0.1234567\n3 0 0.1", "1 0 1.5e-05\n2 0 1.25", "1 0 -179.95\n2 0 -180\n3 0 -17"],
)
def test_a_doubtful_last_number_warns(read, rows):
    with pytest.warns(mmvna.DataWarning, match="may be cut short"):
        read(f"# RI\n{rows}", "a.s1p")
