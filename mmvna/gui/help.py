"""The Help menu: the manual, the shortcuts, the doctor, and what this program is."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt, qVersion
from PyQt6.QtWidgets import QDialog, QWidget

from mmvna.errors import Error
from mmvna.gui.dialogs.doctor import Doctor
from mmvna.gui.dialogs.manual import Manual
from mmvna.gui.keys import shortcuts_of
from mmvna.gui.plots.menu import add_menu
from mmvna.gui.table import Table
from mmvna.gui.widgets import Text, bring_up, button, column, row
from mmvna.version import __version__

if TYPE_CHECKING:
    from mmvna.gui.window import Window


class Help:
    """Each dialog is made when it is first asked for, and leaves the window free."""

    def __init__(self, window: Window) -> None:
        self._window, menus = window, window.menus
        menu = add_menu(menus, "&Help")
        menus.add(menu, "Manual", self._show_manual, "F1")
        menus.add(menu, "Keyboard shortcuts", self._show_shortcuts)
        menus.add(menu, "Doctor…", self._show_doctor)
        menu.addSeparator()
        menus.add(menu, "About mmvna", lambda: bring_up(self.about))

    @cached_property
    def manual(self) -> Manual:
        return Manual(self._window)

    @cached_property
    def doctor(self) -> Doctor:
        return Doctor(self._window, self._window.session, self._window.jobs)

    @cached_property
    def shortcuts(self) -> Table:
        table = Table(("Key", "Command"), words=(0, 1))
        self._dialog("Keyboard shortcuts", table).resize(620, 620)
        return table

    @cached_property
    def about(self) -> QDialog:
        text = Text(
            "Differential and common-mode impedance and Q from a vector network analyzer,\n"
            "with the termination of the other mode stated.\n\n"
            f"The window uses Qt {qVersion()} through PyQt6, which is under the GPL."
        )
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        return self._dialog("About mmvna", Text(f"mmvna {__version__}", "title"), text)

    def _dialog(self, title: str, *parts: QWidget) -> QDialog:
        dialog = QDialog(self._window)
        dialog.setWindowTitle(title)
        dialog.setLayout(column(*parts, row(None, button("Close", dialog.close)), margin=12, spacing=10))
        return dialog

    def _show_manual(self) -> None:
        try:
            bring_up(self.manual)
        except Error as error:
            self._window.show_error(error)

    def _show_shortcuts(self) -> None:
        self.shortcuts.show_rows(shortcuts_of(self._window))
        bring_up(self.shortcuts.window())

    def _show_doctor(self) -> None:
        self.doctor.begin()
        bring_up(self.doctor)
