"""Every third-party file is read, or refused with the line and the cause."""

import warnings

import numpy as np
import pytest

from mmvna import DataWarning, FileError
from mmvna.files import load_all

REFUSED = {
    "formats/pna_layout_reim.csv": r"line 5: no column of this CSV is an S-parameter",
    "formats/sonnet_comments.s3p": r"line \d+: .*no data rows",
    "kits/librevna_ideal.calkit": r"line 1: '\{' is not Touchstone",
    "resonators/npl_Figure27.txt": r"no option line to say what the numbers are",
    "resonators/npl_Figure6b.txt": r"line 15: S21 has no column",
    "resonators/npl_Table6c27.txt": r"line 15: S11 has no column",
}


def test_every_other_file_is_read(data):
    paths = [path for path in data.glob("*/**/*") if path.is_file() and path.parent.name != "LICENSES"]
    assert len(paths) >= 100
    refused = {}
    for path in paths:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            try:
                sweeps = load_all(path)
            except FileError as error:
                refused[path.relative_to(data).as_posix()] = str(error)
                continue
        assert sweeps, path
        assert all(np.isfinite(sweep.s[:, 0, 0]).all() for sweep in sweeps), path
    assert {name: cause for name, cause in refused.items() if name not in REFUSED} == {}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_gives_the_line_and_the_cause(data, name):
    with pytest.raises(FileError, match=REFUSED[name]):
        load_all(data / name)
