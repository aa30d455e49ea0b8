"""A damaged file ends in a result or in a mmvna.Error, and a cut one never in a wrong number."""

import contextlib
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mmvna
from tests.files.samples import device, text

PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t !#[,;."-+eD05\0\x0c\x1c\x85\xff'),
    *(b"nan", b"inf", b"1e999", b"1e308", b"R", b" DB ", b" Z ", b" H ", b"\n# ", b"\xff\xfe", b"#15"),
    *(b"\n! Port Impedance ", b"\n1 2 3 4 5\n", "٣".encode(), "\u2028".encode()),
]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 3, 40, 10**6]), st.sampled_from([b"", *PIECES]))


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    nports=st.integers(1, 4),
    options=st.sampled_from(["S RI", "S DB", "Y MA", "G RI"]),
    extension=st.sampled_from([".s{}p", ".s2p", ".txt"]),
    edits=st.lists(EDITS, min_size=1, max_size=4),
)
def test_any_damage_ends_in_a_result_or_an_error(read, nports, options, extension, edits):
    content = text(device(nports), "{:.2f}").replace("S RI", options).encode()
    for where, lost, inserted in edits:
        k = int(where * len(content))
        content = content[:k] + inserted + content[k + lost :]
    with warnings.catch_warnings(), contextlib.suppress(mmvna.FileError):
        warnings.simplefilter("ignore", mmvna.DataWarning)
        assert read(content, "a" + extension.format(nports)).points >= 1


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
