from math import inf, nan

import pytest

from mmvna.rounding import format_interval


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((62.3, (48.4, 86.2)), "62 (48 to 87)"),
        ((-7.0745, (-7.262, -6.893)), "-7.07 (-7.27 to -6.89)"),
        ((203.0, (101.9, 9123.0)), "200 (100 to 10000)"),
        ((0.004, (-0.021, 0.029)), "0.004 (-0.021 to 0.029)"),
        ((1605.0, (147.9, inf)), "> 140, not resolved"),
        ((-900.0, (-inf, -147.9)), "< -140, not resolved"),
        ((inf, (3.99, inf)), "> 3.9, not resolved"),
        ((3.0, (-inf, inf)), "not resolved"),
        ((-80.0, (-inf, -52.4), "dB"), "< -52 dB, not resolved"),
        ((-40.0, (-48.2, -35.9), "dB"), "-40 dB (-49 to -35)"),
        ((-0.2, (-0.204, -0.196), "dB"), "-0.200 ± 0.004 dB"),
        ((3.3771e-9, (3.3659e-9, 3.3883e-9), "H"), "3.377 ± 0.012 nH"),
        ((5e-13, (2.19e-13, inf), "F"), "> 210 fF, not resolved"),
        ((7.0748, None), "7.075"),
        ((7.0748, (7.0748, 7.0748)), "7.075"),
        ((nan, (nan, nan)), "—"),
    ],
)
def test_the_interval_sets_the_digits_and_is_never_narrowed(arguments, text):
    assert format_interval(*arguments) == text
