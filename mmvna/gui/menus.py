"""The menu bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QMenuBar

from mmvna.gui.plots.menu import add_action, add_menu, fill
from mmvna.views.charts import KINDS
from mmvna.views.charts.choices import quantity_choices

if TYPE_CHECKING:
    from mmvna.gui.window import Window

MAX_PLOTS = 12


class Menus(QMenuBar):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window, self._display = window, window.display
        self.commands: dict[str, QAction] = {}
        exports = window.exports
        file, self.measure, plots, view = (
            add_menu(self, name) for name in ("&File", "&Measure", "&Plots", "&View")
        )
        self.add(file, "Connect…", window.ask_to_connect, "Ctrl+K")
        self.add(file, "Open…", window.ask_to_open, "Ctrl+O")
        self.add(file, "Open folder…", window.ask_for_folder, "Ctrl+Shift+O")
        self.add(file, "Compare files…", window.compare.ask_for_files, "Ctrl+D")
        self.add(file, "Compare folder…", window.compare.ask_for_folder, "Ctrl+Shift+D")
        self.add(self.measure, "Calibrate…", window.checklist.begin, "Ctrl+L")
        self.add(self.measure, "Load limits…", window.ask_for_limits)
        file.addSeparator()
        self._needing_sweep = [
            self.add(file, "Save Touchstone…", exports.touchstone, "Ctrl+S"),
            self.add(file, "Save CSV…", exports.csv),
            self.add(file, "Save plots as PNG…", partial(exports.plots, ".png"), "Ctrl+P"),
            self.add(file, "Save plots as SVG…", partial(exports.plots, ".svg")),
            self.add(file, "Save report…", exports.report),
            self.add(file, "Save SPICE fit…", exports.spice),
        ]
        file.addSeparator()
        self.add(file, "Load set-up…", window.ask_for_setup)
        self.add(file, "Save set-up…", window.ask_to_save_setup, "Ctrl+Shift+S")
        file.addSeparator()
        self.add(file, "Quit", window.close, "Ctrl+Q")

        self._kinds = {
            kind: self.add(plots, name, partial(self._display.toggle_plot, kind))
            for kind, name in (KINDS | {"trend": "Trend of Q at marker 1"}).items()
        }
        self.terms = tuple(add_menu(plots, name) for name in quantity_choices(None))
        plots.aboutToShow.connect(self.list_terms)
        plots.addSeparator()
        self.add(plots, "Add marker", self._display.readout.add_marker, "Ctrl+M")

        self._switches = {
            "log_frequency": self.add(
                view, "Log frequency", partial(self._display.flip, "log_frequency"), "Ctrl+G"
            ),
            "show_range": self.add(view, "Range of Q", partial(self._display.flip, "show_range")),
            "show_uncertainty": self.add(
                view, "Uncertainty", partial(self._display.flip, "show_uncertainty"), "Ctrl+U"
            ),
        }
        self.add(view, "Autoscale", self._display.autoscale, "Ctrl+0")
        view.addSeparator()
        self._store = self.add(view, "Store as reference", window.compare.store, "Ctrl+B")
        self.add(view, "Clear references", window.compare.clear, "Ctrl+Shift+B")
        view.addSeparator()
        tables = self._display.tables
        self._side = self.add(
            view, "Side panel", lambda: window.fold_side(not window.side.isHidden()), "Ctrl+1"
        )
        self._tables = self.add(view, "Tables", lambda: tables.fold(not tables.folded), "Ctrl+2")
        tables.changed.connect(self.refresh)
        self._dark = self.add(view, "Dark theme", self._flip_theme, "Ctrl+T")
        for action in (*self._kinds.values(), *self._switches.values(), self._side, self._tables, self._dark):
            action.setCheckable(True)

    def refresh(self) -> None:
        display, setup = self._display, self._display.setup
        for kind, action in self._kinds.items():
            self._mark_plot(action, kind)
        for name, action in self._switches.items():
            action.setChecked(getattr(setup, name))
        self._dark.setChecked(setup.theme == "dark")
        for index, action in enumerate(self._needing_sweep):
            action.setEnabled((display.scene if index else display.sweep) is not None)
        self._store.setEnabled(display.sweep is not None)
        self._side.setChecked(not self._window.side.isHidden())
        self._tables.setChecked(not display.tables.folded)
        self.commands["Calibrate…"].setEnabled(self._window.session.acquisition is not None)

    def list_terms(self) -> None:
        display = self._display
        plots = display.setup.plots
        for menu, choices in zip(self.terms, quantity_choices(display.scene).values(), strict=True):
            for inner in menu.findChildren(QMenu):
                inner.deleteLater()
            menu.clear()
            fill(menu, choices, display.toggle_plot, plots, room=len(plots) < MAX_PLOTS)

    def _mark_plot(self, action: QAction, kind: str) -> None:
        plots = self._display.setup.plots
        action.setChecked(kind in plots)
        action.setEnabled(kind in plots or len(plots) < MAX_PLOTS)

    def add(self, menu: QMenu, name: str, command: Callable[[], object], key: str = "") -> QAction:
        action = self.commands[name] = add_action(menu, name, command)
        action.setShortcut(key)
        return action

    def _flip_theme(self) -> None:
        setup = self._display.setup
        self._display.adjust(setup.replace(theme="light" if setup.theme == "dark" else "dark"))
