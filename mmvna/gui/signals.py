"""`pyqtSignal`, which the type stubs of PyQt6 6.12 wrongly give a required keyword."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal

Signal: Callable[..., pyqtSignal] = pyqtSignal
