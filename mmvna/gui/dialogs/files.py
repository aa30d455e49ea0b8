"""Asking for a file's name, without stopping the sweeps."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

TOUCHSTONE = "Touchstone (*.s*p *.S*P *.ts)"
RECORDINGS = "Recordings (*.mmvna)"
CALIBRATIONS = "Calibrations (*.mmcal)"
SETUPS = "Set-ups (*.mmsetup)"
TOML = "TOML (*.toml)"
SWEEPS = "Sweeps and recordings (*.s*p *.S*P *.ts *.mmvna *.cti *.mdf *.mdm *.csv);;All files (*)"

Use = Callable[[str], None]


class FileQuestions:
    """Each dialog opens in the folder of the last answer."""

    def __init__(self, parent: QWidget) -> None:
        self.folder = Path()
        self._parent = parent

    def to_open(self, title: str, kinds: str, use: Use) -> None:
        dialog = self._dialog(title, kinds, use)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.open()

    def for_folder(self, title: str, use: Use) -> None:
        dialog = self._dialog(title, "", use)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.open()

    def to_save(self, title: str, kinds: str, name: str, use: Use) -> None:
        dialog = self._dialog(title, kinds, use)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(name).suffix)
        dialog.selectFile(name)
        dialog.open()

    def _dialog(self, title: str, kinds: str, use: Use) -> QFileDialog:
        def answered(path: str) -> None:
            self.folder = Path(path).parent
            use(path)

        dialog = QFileDialog(self._parent, title, str(self.folder), kinds)
        dialog.fileSelected.connect(answered)
        dialog.finished.connect(dialog.deleteLater)
        return dialog
