"""Twelve traces in the window's plots, beside the same curves in bare pyqtgraph."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pyqtgraph as pg

import mmvna
from benchmarks.timing import POINTS, device
from mmvna.gui.application import unseen_window
from mmvna.sweeps.arrays import Reals
from mmvna.views.charts import charts_of

Curves = list[tuple[Reals, Reals]]
PLOTS = ("q", "l", "zd-magnitude", "zc-magnitude")


@contextmanager
def frames() -> Iterator[tuple[Callable[[], object], Callable[[], object]]]:
    """Each takes values that are computed already, scales and paints them, and returns the curves."""
    clean = device("spiral")
    noise = 1e-4 * np.random.default_rng(0).normal(size=(POINTS, 2, 2))
    noise[5250] -= 0.1 * clean.s[5250].real  # A resonance one sample wide, which both must keep.
    sweep, setup = clean.replace(s=clean.s + noise), mmvna.Setup(plots=PLOTS, show_range=False)
    result = mmvna.analyze(sweep, setup)
    lines = [chart.lines for chart in charts_of(result).values()]
    with unseen_window(None) as (window, wait):
        window.display.show_sweep(sweep, setup, (), repeat=False, moment=None)
        plots, bare = window.display.plots, pg.GraphicsLayoutWidget()
        wait(lambda: True)
        bare.resize(plots.size())
        curves = []
        for index, group in enumerate(lines):
            plot = bare.addPlot(*divmod(index, 2))
            plot.setDownsampling(auto=True, mode="peak")
            plot.showGrid(x=True, y=True)
            curves += [(plot.plot(pen=colour), line) for colour, line in zip("rgb", group, strict=True)]

        def ours() -> object:
            plots.show_charts(charts_of(result), result)
            plots.grab()
            return [curve.getData() for plot in plots.all for curve in plot.curves]

        def peer() -> object:
            for curve, line in curves:
                curve.setData(line.x, line.y)
            bare.grab()
            return [curve.getData() for curve, _ in curves]

        yield ours, peer


def assert_same_picture(ours: Curves, peer: Curves) -> None:
    """Each curve has the same peak, and in each twentieth of the band the same high and low."""
    for mine, theirs in zip(ours, peer, strict=True):
        # pyqtgraph's downsampling drops the last few samples, where a rising trace has its peak.
        np.testing.assert_allclose(mine[1].max(), theirs[1].max(), rtol=2e-3, atol=1e-9)
        edges = np.linspace(mine[0][0], mine[0][-1], 21)
        for low, high in pairwise(edges):
            own, other = (np.sort(y[(x >= low) & (x <= high)])[[0, -1]] for x, y in (mine, theirs))
            np.testing.assert_allclose(own, other, rtol=0, atol=0.03 * np.ptp(theirs[1]))
