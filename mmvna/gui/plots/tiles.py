"""The plots as tiles, on one frequency axis."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QGridLayout, QLabel, QWidget

from mmvna.analysis.result import Scene, termination_of
from mmvna.analysis.setup import ALL_STANDARD
from mmvna.gui import theme
from mmvna.gui.plots.axes import Plot, TrendPlot
from mmvna.gui.plots.smith import SmithPlot
from mmvna.gui.signals import Signal
from mmvna.gui.widgets import ElidedText, button, column, row
from mmvna.pure_mode.modes import other_mode
from mmvna.sweeps.arrays import Reals
from mmvna.views.charts import Drawing, drawing_of
from mmvna.views.scaling import Span

LimitLines = Callable[[Drawing], Sequence[tuple[Reals, Reals]]]


class Legend(QWidget):
    """The load of each trace beside its colour, and under that the loads which they share."""

    def __init__(self) -> None:
        super().__init__()
        self._keys = [(QLabel(), ElidedText()) for _ in ALL_STANDARD]
        self._port = ElidedText()
        self.notes = ElidedText(role="hint")
        self.notes.elision = Qt.TextElideMode.ElideRight  # The loads come first, and matter most.
        keys = (part for key in self._keys for part in key)
        self.setLayout(column(row(self._port, *keys, None, spacing=5), self.notes, spacing=0))

    def text(self) -> str:
        return " ".join(label.text() for label in (self._port, *(name for _, name in self._keys))).strip()

    def show_drawing(self, drawing: Drawing) -> None:
        other = other_mode(drawing.traces[0].drive) if drawing.traces else None
        names = [termination_of(response) for response in drawing.traces]
        self._port.setText(f"{other}:" if other else "")
        for index, (stroke, label) in enumerate(self._keys):
            name = names[index] if index < len(names) else ""
            if name != label.text():
                stroke.setPixmap(theme.swatch(name))
                label.setText(name)
            stroke.setVisible(bool(name))
        self.notes.setText("; ".join(drawing.notes))


class Tile(QFrame):
    def __init__(self, plot: Plot | SmithPlot | TrendPlot, remove: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self.plot, self.title, self.legend = plot, ElidedText(role="heading"), Legend()
        self.remove = button("×", remove, "Remove this plot")
        self.remove.setProperty("role", "flat")
        heading = column(row(self.title, None, self.remove), self.legend, spacing=0)
        heading.setContentsMargins(6, 3, 3, 1)
        layout = column(heading, plot, margin=1, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)


class Plots(QWidget):
    marker_moved = Signal(int, float)
    """With the marker's index, and the frequency of the sample nearest to where it was dragged."""
    removed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(5)
        self._f: Reals = np.empty(0)
        self._log = False
        self._band: Span | None = None
        self._zoom: Span | None = None
        self._subject: object = None
        self._maximized: str | None = None
        self._liveness = theme.Liveness.NONE

    @property
    def all(self) -> list[Plot]:
        """Those against frequency."""
        return [tile.plot for tile in self.tiles.values() if isinstance(tile.plot, Plot)]

    def show_scene(self, scene: Scene, trend: Drawing | None, limits: LimitLines) -> None:
        found = {kind: trend if kind == "trend" else drawing_of(kind, scene) for kind in scene.setup.plots}
        drawings = {kind: drawing for kind, drawing in found.items() if drawing}
        self._f, self._log = scene.vna.sweep.f, scene.setup.log_frequency
        changed = list(drawings) != list(self.tiles)
        if changed:
            self._make_tiles(drawings)
        if (band := self._whole_band()) != self._band:
            self._band = band
            self.autoscale()
        elif changed:
            self._show_band(*(self._zoom or band))
        if (subject := (scene.vna.pairs, scene.drive, scene.setup.loads, scene.setup.balun)) != self._subject:
            self._subject = subject
            for plot in self.all:
                plot.forget_scale()
        for kind, drawing in drawings.items():
            tile = self.tiles[kind]
            tile.title.setText(drawing.title)
            tile.plot.setAccessibleName(drawing.title)
            tile.legend.show_drawing(drawing)
            if isinstance(tile.plot, Plot):
                tile.plot.show_drawing(drawing, limits(drawing))
            else:
                tile.plot.show_drawing(drawing)

    def show_markers(self, frequencies: Sequence[float | None]) -> None:
        for tile in self.tiles.values():
            if not isinstance(tile.plot, TrendPlot):
                tile.plot.show_markers(frequencies)

    def show_liveness(self, liveness: theme.Liveness) -> None:
        if liveness is not self._liveness:
            self._liveness = liveness
            for tile in self.tiles.values():
                tile.plot.setBackground(liveness.background)

    def picture(self, take: Callable[[QWidget], bytes]) -> bytes:
        """Without the buttons."""
        for tile in self.tiles.values():
            tile.remove.hide()
        try:
            return take(self)
        finally:
            for tile in self.tiles.values():
                tile.remove.show()

    def restyle(self) -> None:
        """The next scene makes its tiles anew, in the colours then in force."""
        self._make_tiles({})

    def autoscale(self) -> None:
        """Back to the whole band and to automatic scales."""
        for tile in self.tiles.values():
            if not isinstance(tile.plot, TrendPlot):
                tile.plot.forget_scale()
        if self._band:
            self._show_band(*self._band)

    def _make_tiles(self, drawings: dict[str, Drawing]) -> None:
        for kind in self.tiles.keys() - drawings.keys():
            self.tiles[kind].hide()
            self.tiles.pop(kind).deleteLater()
        self.tiles = {
            kind: self.tiles.get(kind) or self._new_tile(kind, each) for kind, each in drawings.items()
        }
        self._maximized = None
        self._arrange()

    def _new_tile(self, kind: str, drawing: Drawing) -> Tile:
        plot = SmithPlot() if kind == "smith" else TrendPlot() if kind == "trend" else Plot(drawing.unit)
        plot.setBackground(self._liveness.background)
        plot.double_clicked.connect(partial(self._toggle_maximized, kind))
        if isinstance(plot, Plot):
            plot.marker_dragged.connect(self._snap_marker)
            plot.zoomed.connect(self._show_band)
        return Tile(plot, partial(self.removed.emit, kind))

    def _toggle_maximized(self, kind: str) -> None:
        self._maximized = None if self._maximized else kind
        self._arrange()

    def _arrange(self) -> None:
        shown = [tile for kind, tile in self.tiles.items() if self._maximized in (None, kind)]
        columns = max(1, math.ceil(len(shown) / (1 if len(shown) <= 2 else 2 if len(shown) <= 8 else 3)))
        while self._grid.takeAt(0):
            pass
        for index, tile in enumerate(shown):
            self._grid.addWidget(tile, *divmod(index, columns))
        for tile in self.tiles.values():
            tile.setVisible(tile in shown)
        for index in range(max(self._grid.columnCount(), self._grid.rowCount())):
            self._grid.setColumnStretch(index, index < columns)
            self._grid.setRowStretch(index, index * columns < len(shown))

    def _whole_band(self) -> Span:
        f = self._f[self._f > 0] if self._log else self._f
        ends = f[[0, -1]] if f.size else np.ones(2)
        low, high = map(float, np.log10(ends) if self._log else ends)
        room = 0.0 if high > low else 0.01 * abs(low) or 1.0
        return low - room, high + room

    def _show_band(self, low: float, high: float) -> None:
        # pyqtgraph's own linking lines plots up on the screen, and so shows other bands in narrower ones.
        self._zoom, (least, most) = (low, high), self._band or (low, high)
        for plot in self.all:
            plot.getAxis("bottom").logMode = self._log
            plot.setLimits(xMin=least, xMax=most, minXRange=(most - least) * 1e-5)
            plot.show_band(low, high)

    def _snap_marker(self, index: int, frequency: float) -> None:
        self.marker_moved.emit(index, float(self._f[np.abs(self._f - frequency).argmin()]))
