"""The small parts that the panels are made of. Each shows its text as it is, and never as HTML."""

import html
from collections.abc import Callable, Iterable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import (
    QFocusEvent,
    QFont,
    QFontMetrics,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from mmvna.errors import Error
from mmvna.gui import theme
from mmvna.gui.keys import guard_fields
from mmvna.gui.signals import Signal
from mmvna.gui.wording import for_window

_FRAME = 14
"""Pixels of a field's width that its text cannot use."""
_SMALLEST = 0.7
"""The share of its size to which a field's type may shrink."""


class Text(QLabel):
    """A plain-text label, in the window's wording. `role` picks its look from the style sheet."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        if wrap:
            # One long word, such as a path, must not widen the window.
            self.setMinimumWidth(1)

    def setText(self, text: str | None) -> None:
        super().setText(for_window(text or ""))

    def set_role(self, role: str) -> None:
        restyle(self, "role", role)


class ElidedText(Text):
    """One line that gives up its middle when there is no room for it. Its tooltip then has the whole."""

    elision = Qt.TextElideMode.ElideMiddle

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role)
        self.setMinimumWidth(1)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        shown = self.fontMetrics().elidedText(self.text(), self.elision, self.width() + 1)
        QPainter(self).drawText(self.rect(), self.alignment() | Qt.TextFlag.TextSingleLine, shown)
        self.setToolTip("" if shown == self.text() else f"<p>{html.escape(self.text())}</p>")


class Badge(Text):
    """A word on a colour. It takes no room while it has none."""

    def __init__(self) -> None:
        super().__init__()
        self.hide()

    def say(self, word: str, colour: str) -> None:
        if word != self.text():
            self.setText(word)
            self.setStyleSheet(
                f"background: {colour}; color: white; font-weight: bold; "
                "padding: 2px 8px; border-radius: 3px;"
            )
            self.setVisible(bool(word))


class Entry(QLineEdit):
    """A field that shows the value in force, and hands what is typed over it to `accept`.

    If `accept` raises, the text stays for mending, in red, until Escape or leaving the field.
    One that is as wide as `widest` shows a longer value in smaller type, so that no digit or unit is hidden.
    """

    refused = Signal(str)

    def __init__(self, name: str, accept: Callable[[str], None], widest: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        guard_fields()
        self._full_font = self.font()
        if widest:
            self.setFixedWidth(self.width_for(widest))
            self.textChanged.connect(self._fit)
        self._fits = bool(widest)
        self.submits_on_leaving = True
        self._accept = accept
        self._in_force = ""

    def show_value(self, text: str) -> None:
        """What the user is in the middle of typing stays."""
        self._in_force = text
        if not self.isModified() and text != self.text():
            selected = self.hasFocus() and self.hasSelectedText()
            self._revert()
            if selected:  # Else the next digit would go in front of the value.
                self.setSelection(len(text), -len(text))

    def width_for(self, text: str) -> int:
        return QFontMetrics(self._full_font).horizontalAdvance(text) + _FRAME

    def submit(self) -> None:
        self.setModified(False)
        try:
            self._accept(self.text())
        except Error as error:
            self.setModified(True)
            restyle(self, "refused", True)
            name, words = self.accessibleName(), str(error)
            named = words.startswith(f"{name.lower()} is ")
            self.refused.emit(name + words[len(name) :] if named else f"{name}: {words}")
        else:
            self._revert()

    def _revert(self) -> None:
        self.setText(self._in_force)
        self.setCursorPosition(0)
        restyle(self, "refused", False)

    def _fit(self) -> None:
        font, size = QFont(self._full_font), self._full_font.pointSizeF()
        while (
            QFontMetrics(font).horizontalAdvance(self.text()) + _FRAME > self.width()
            and font.pointSizeF() > _SMALLEST * size > 0
        ):
            font.setPointSizeF(font.pointSizeF() - 0.25)
        if font.pointSizeF() != self.font().pointSizeF():
            self.setMinimumHeight(max(self.minimumHeight(), self.sizeHint().height()))
            self.setFont(font)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._fits:
            self._fit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event else None
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.submit()
            self.selectAll()
        elif key == Qt.Key.Key_Escape and self.isModified():
            self._revert()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        # A menu, or another window coming to the front, must not send half a value to the instrument.
        interrupted = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)
        if self.submits_on_leaving and self.isModified() and event and event.reason() not in interrupted:
            self.submit()
            self._revert()
        super().focusOutEvent(event)


class Choice(QComboBox):
    """An `Entry` with a list of the usual answers."""

    def __init__(self, name: str, accept: Callable[[str], None], offers: Iterable[str] = ()) -> None:
        super().__init__()
        self.entry = Entry(name, accept)
        self.setLineEdit(self.entry)
        # Else leaving the field would count as a pick, whenever its text is in the list.
        self.entry.editingFinished.disconnect()
        self.setCompleter(None)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.offer(offers)
        self.textActivated.connect(self._pick)

    def offer(self, offers: Iterable[str]) -> None:
        texts = list(offers)
        if texts != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            self.addItems(texts)
            self.setCurrentIndex(-1)

    def describe(self, tips: Iterable[str]) -> None:
        for index, tip in enumerate(tips):
            self.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)

    def _pick(self, text: str) -> None:
        self.entry.setText(text)
        self.entry.submit()

    # A combo box steps through its list at an arrow key or the wheel, which could drop a connection.

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.showPopup()
        else:
            self.entry.keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class Notice(QFrame):
    """The latest error, until it is dismissed or the user does something else."""

    def __init__(self, *actions: QWidget) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.message = Text(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = button("Dismiss", self.clear)
        layout = row(self.message, *actions, self.dismiss, margin=4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def tell(self, message: str) -> None:
        message = for_window(message)
        self.message.setText(message if len(message) <= 700 else f"{message[:500]} … {message[-195:]}")
        self.setStyleSheet("")
        self.show()

    def inform(self, message: str) -> None:
        """Of something that is no error."""
        self.tell(message)
        self.setStyleSheet(
            f"QFrame#notice {{ background: {theme.now.caution}; border-color: {theme.now.rule}; }}"
        )

    def clear(self) -> None:
        self.message.clear()
        self.hide()


def button(
    text: str, action: Callable[[], object], tip: str = "", key: str = "", *, checkable: bool = False
) -> QPushButton:
    made = QPushButton(text)
    made.setShortcut(key)
    made.setToolTip(f"{tip} ({key})" if key else tip)
    made.setCheckable(checkable)
    made.clicked.connect(lambda: action())
    return made


def bring_up(dialog: QWidget | None) -> None:
    if dialog:
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()


def keep_width(control: QPushButton, *texts: str) -> None:
    """Room for each text that it will have, so that its neighbours stand still."""
    control.setFixedWidth(max(map(control.fontMetrics().horizontalAdvance, texts)) + 30)


def menu_box(name: str, tip: str = "") -> QComboBox:
    """A list to pick from, which long entries do not widen."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet looks at, which Qt does not notice by itself."""
    style = widget.style()
    if widget.property(name) != value and style:
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)


Part = QWidget | QLayout | None
"""What a row or a column holds. None is a gap that takes up the spare room."""


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def _filled(layout: QBoxLayout, parts: Iterable[Part], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
