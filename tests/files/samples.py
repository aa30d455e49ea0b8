"""Touchstone text made without mmvna's writer."""

import numpy as np

from tests.reference import random_device

F = (1e9, 2.01e9, 3e9, 4e9, 5e9, 6e9)
OPTIONS = "# GHz S RI R 50"


def device(nports=2):
    return random_device(nports, seed=nports, f=F)


def points(sweep, spelling="{:.17e}"):
    """The words of each point, in GHz and RI."""
    n = sweep.nports
    terms = [(0, 0), (1, 0), (0, 1), (1, 1)] if n == 2 else [(i, j) for i in range(n) for j in range(n)]
    return [
        [f"{f / 1e9:.3f}", *(spelling.format(x) for term in terms for x in (s[term].real, s[term].imag))]
        for f, s in zip(sweep.f, sweep.s, strict=True)
    ]


def wrapped(words, first, rest):
    return [" ".join(words[:first]), *(" ".join(words[k : k + rest]) for k in range(first, len(words), rest))]


def text(sweep, spelling="{:.17e}"):
    """Line 1 is a comment and line 2 the options; beyond two ports, each row of a matrix is a line."""
    row = 8 if sweep.nports <= 2 else 2 * sweep.nports
    lines = [line for point in points(sweep, spelling) for line in wrapped(point, row + 1, row)]
    return "\n".join(["! coil é", OPTIONS, *lines]) + "\n"


def assert_same(read, expected):
    np.testing.assert_array_equal(read.f, expected.f)
    np.testing.assert_array_equal(read.s, expected.s)
    np.testing.assert_array_equal(read.z0, expected.z0)
