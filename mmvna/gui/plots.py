"""The plots side by side: Q and L of the driven port, then Zd and Zc, on one frequency axis."""

from collections.abc import Mapping

import numpy as np
from PyQt6.QtWidgets import QFrame, QLabel, QWidget

from mmvna.arrays import Reals
from mmvna.gui import theme
from mmvna.gui.plot import Plot
from mmvna.gui.scaling import Span
from mmvna.gui.signals import Signal
from mmvna.gui.view import ALL_STANDARD, Traces, View, termination_of
from mmvna.gui.widgets import ElidedText, column, row
from mmvna.modes import other_mode

_MODES = {"d": "differential", "c": "common mode", "s": "single-ended"}


class Legend(QWidget):
    """The load of each trace beside its colour, and under that the loads which they share."""

    def __init__(self) -> None:
        super().__init__()
        self._keys = [(QLabel(), ElidedText()) for _ in ALL_STANDARD]
        self._port = ElidedText()
        self.shared = ElidedText(role="hint")
        keys = (part for key in self._keys for part in key)
        self.setLayout(column(row(self._port, *keys, None, spacing=5), self.shared, spacing=1))

    def text(self) -> str:
        return " ".join(label.text() for label in (self._port, *(name for _, name in self._keys))).strip()

    def show_traces(self, traces: Traces) -> None:
        other = other_mode(traces[0].drive)
        names = [termination_of(response) for response in traces]
        self._port.setText(f"{other}:" if other else "")
        self._port.setVisible(bool(other))
        for index, (stroke, label) in enumerate(self._keys):
            name = names[index] if index < len(names) else ""
            if name != label.text():
                stroke.setPixmap(theme.swatch(name))
                label.setText(name)
            stroke.setVisible(bool(name))
        shared = ", ".join(f"{port} {load}" for port, load in traces[0].loads.items() if port != other)
        self.shared.setText(shared)
        self.shared.setVisible(bool(shared))


class Card(QFrame):
    """Two plots of the same traces, under one title and legend."""

    def __init__(self, upper: Plot, lower: Plot) -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = ElidedText(role="heading")
        self.legend = Legend()
        self.plots = (upper, lower)
        layout = column(
            column(self.title, self.legend, margin=6, spacing=2), upper, lower, margin=1, spacing=0
        )
        layout.setStretch(1, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def show_traces(self, name: str, traces: Traces, positions: Reals) -> None:
        port = traces[0].drive
        self.title.setText(f"{name} · {_MODES[port[0]]} {port}")
        self.legend.show_traces(traces)
        for plot in self.plots:
            plot.show_traces(traces, positions)


class Plots(QWidget):
    marker_moved = Signal(float)
    """With the frequency of the sample nearest to where the marker was dragged."""

    def __init__(self) -> None:
        super().__init__()
        self.merit = Card(Plot("q", "Quality factor Q", ""), Plot("inductance", "Inductance L", "H"))
        self.zd, self.zc = (
            Card(Plot("resistance", "Resistance R", "Ω"), Plot("reactance", "Reactance X", "Ω")) for _ in "dc"
        )
        cards = (self.merit, self.zd, self.zc)
        self.all = [plot for card in cards for plot in card.plots]
        layout = row(*cards)
        for index, share in enumerate((4, 3, 3)):
            layout.setStretch(index, share)
        self.setLayout(layout)
        self._f: Reals = np.empty(0)
        self._positions: Reals = np.empty(0)
        self._log = False
        self._band: Span | None = None
        self._labels: list[str] = []
        self._background = ""
        for plot in self.all:
            plot.marker_dragged.connect(self._snap_marker)
            plot.zoomed.connect(self._show_band)

    def show_traces(self, view: View, traces: Mapping[str, Traces]) -> None:
        driven = traces[view.drive]
        self._f, self._log = driven[0].f, view.log_frequency
        self._positions = self._position(self._f)
        labels = [str(view.pairs), *(response.label for response in driven)]
        if labels != self._labels:
            self._labels = labels
            for plot in self.all:
                plot.forget_scale()
        self.merit.show_traces("Q and L", driven, self._positions)
        self.zc.setVisible(len(traces) > 1)
        for card, (port, responses) in zip((self.zd, self.zc), traces.items(), strict=False):
            card.show_traces(f"Z{port[0]}".removesuffix("s"), responses, self._positions)
        band = self._whole_band()
        if band != self._band:
            self._band = band
            self.autoscale()

    def show_marker(self, frequency: float) -> None:
        position = float(np.nan_to_num(self._position(np.array([frequency]))[0]))
        for plot in self.all:
            plot.marker.setValue(position)

    def show_liveness(self, liveness: theme.Liveness) -> None:
        if liveness.background != self._background:
            self._background = liveness.background
            for plot in self.all:
                plot.setBackground(liveness.background)

    def autoscale(self) -> None:
        """Back to the whole band and to automatic scales."""
        if self._band is None:
            return
        low, high = self._band
        for plot in self.all:
            plot.forget_scale()
            plot.getAxis("bottom").logMode = self._log
            plot.setLimits(xMin=low, xMax=high, minXRange=(high - low) * 1e-5)
        self._show_band(low, high)

    def _position(self, f: Reals) -> Reals:
        return np.log10(np.where(f > 0, f, np.nan)) if self._log else f

    def _whole_band(self) -> Span:
        placed = self._positions[np.isfinite(self._positions)]
        low, high = (float(placed[0]), float(placed[-1])) if placed.size else (0.0, 0.0)
        room = 0.0 if high > low else 0.01 * abs(low) or 1.0
        return low - room, high + room

    def _show_band(self, low: float, high: float) -> None:
        # pyqtgraph's own linking lines plots up on the screen, and so shows other bands in narrower ones.
        for plot in self.all:
            plot.show_band(low, high)

    def _snap_marker(self, position: float) -> None:
        distance = np.nan_to_num(np.abs(self._positions - position), nan=np.inf)
        self.marker_moved.emit(float(self._f[distance.argmin()]))
