"""Twelve traces in the window's plots, beside the same curves in bare pyqtgraph."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pyqtgraph as pg

import mmvna
from benchmarks.timing import POINTS, device
from mmvna.gui.application import unseen_window
from mmvna.gui.drawings import drawing_of
from mmvna.gui.scene import Scene

PLOTS = ("q", "l", "zd-magnitude", "zc-magnitude")


@contextmanager
def frames() -> Iterator[tuple[Callable[[], object], Callable[[], object]]]:
    """Each takes values that are computed already, scales and paints them, and returns their peaks."""
    clean = device("spiral")
    noise = 1e-4 * np.random.default_rng(0).normal(size=(POINTS, 2, 2))
    sweep, setup = clean.replace(s=clean.s + noise), mmvna.Setup(plots=PLOTS, show_range=False)
    scene = Scene([sweep], setup, {})
    lines = [drawing.lines for kind in PLOTS if (drawing := drawing_of(kind, scene))]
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
            plots.show_scene(scene, None, lambda drawing: ())
            plots.grab()
            return [curve.yData.max() for plot in plots.all for curve in plot.curves]

        def peer() -> object:
            for curve, line in curves:
                curve.setData(line.x, line.y)
            bare.grab()
            return [curve.getData()[1].max() for curve, _ in curves]

        yield ours, peer
