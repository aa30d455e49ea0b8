"""The controls of the pure-mode VNA: pairing, the Δ/Σ switch, and the loads."""

from dataclasses import replace
from functools import partial
from typing import Protocol

from PyQt6.QtWidgets import QButtonGroup, QComboBox, QFormLayout, QRadioButton, QWidget

from mmvna.gui import theme
from mmvna.gui.signals import Signal
from mmvna.gui.spelling import NO_PAIRS, parse_pairs, spell_pairs
from mmvna.gui.view import ALL_STANDARD, View
from mmvna.gui.widgets import Choice, Entry, Text, button, column, row
from mmvna.loads import STANDARD_LOADS, Load
from mmvna.modes import other_mode, unpaired
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Response


class Viewer(Protocol):
    view: View

    def adjust(self, view: View) -> None:
        """Put a view in force, or raise the `Error` that says why the sweep cannot be shown so."""


_USUAL_PAIRS = {2: ("1,2", "2,1"), 3: ("1,2", "1,3", "2,3"), 4: ("1,2  3,4", "1,3  2,4", "1,4  2,3")}
_FIRST_TYPED_LOAD = "100 Ω"
_LOAD_TIP = "Ohms (1k, 100+5j), gamma:0.5@30, series:r=5,l=3n or parallel:r=1k,c=2p"


class Section(QWidget):
    """A group of controls that shows part of a view, and proposes changes to it."""

    refused = Signal(str)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer


class Pairing(Section):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer)
        self.choice = Choice("Pairs", self._type_pairs)
        self.choice.entry.setPlaceholderText("choose, or type 1,2  3,4")
        self.choice.setToolTip(
            "The positive and the negative port of each pair, counted as they were measured"
        )
        self.choice.entry.refused.connect(self.refused)
        self.setLayout(column(Text("Pairs", "heading"), self.choice, spacing=4))

    def show_pairs(self, nports: int, vna: PureModeVNA | None) -> None:
        self.choice.offer([*_USUAL_PAIRS.get(nports, ()), NO_PAIRS])
        self.choice.entry.show_value(spell_pairs(vna.pairs) if vna else "")

    def _type_pairs(self, text: str) -> None:
        self._viewer.adjust(self._viewer.view.paired(parse_pairs(text)))


class Drive(Section):
    """Which pair or single-ended port is driven, and in which mode."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer)
        self.target = QComboBox()
        self.target.setAccessibleName("Driven port")
        self.target.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.target.activated.connect(self._choose)
        self.differential = button(
            "Δ Differential", self._choose, "Drive the difference port", checkable=True
        )
        self.common = button("Σ Common", self._choose, "Drive the sum port", checkable=True)
        modes = QButtonGroup(self)
        modes.addButton(self.differential)
        modes.addButton(self.common)
        switch = row(self.differential, self.common, spacing=2)
        self.setLayout(column(Text("Drive", "heading"), self.target, switch, spacing=4))

    def show_view(self, view: View, vna: PureModeVNA) -> None:
        targets = _targets(vna)
        if list(targets.values()) != [self.target.itemText(k) for k in range(self.target.count())]:
            self.target.clear()
            for port, text in targets.items():
                self.target.addItem(text, port)
        self.target.setCurrentIndex(self.target.findData(view.drive.replace("c", "d")))
        for mode, switch in (("d", self.differential), ("c", self.common)):
            switch.setEnabled(other_mode(view.drive) is not None)
            if view.drive[0] == mode:
                switch.setChecked(True)

    def _choose(self) -> None:
        port = self.target.currentData()
        self._viewer.adjust(
            replace(self._viewer.view, drive=port.replace("d", "c") if self.common.isChecked() else port)
        )


def _targets(vna: PureModeVNA) -> dict[str, str]:
    """What can be driven, with its terminals named as on the instrument's front panel."""
    sweep = vna.sweep
    names = sweep.settings.ports if sweep.settings else ()
    if len(names) != sweep.nports:
        names = tuple(range(1, sweep.nports + 1))
    pairs = {
        f"d{k}": f"Pair {k}: ports {names[p - 1]} (+), {names[n - 1]} (−)"
        for k, (p, n) in enumerate(vna.pairs, start=1)
    }
    return pairs | {f"s{n}": f"s{n}: port {names[n - 1]} alone" for n in unpaired(vna.pairs, sweep.nports)}


class Termination(Section):
    """The load on the other mode of the driven pair."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer)
        self.heading = Text("Termination", "heading")
        self.overlay = QRadioButton("Open, short and matched")
        self.overlay.clicked.connect(partial(self._choose, ALL_STANDARD))
        self.standard = {name: QRadioButton(name.capitalize()) for name in STANDARD_LOADS}
        for load, radio in zip(ALL_STANDARD, self.standard.values(), strict=True):
            radio.setIcon(theme.swatch_icon(str(load)))
            radio.clicked.connect(partial(self._choose, (load,)))
        self.other = QRadioButton()
        self.other.setAccessibleName("Any other load")
        self.other.setIcon(theme.swatch_icon(_FIRST_TYPED_LOAD))
        self.other.clicked.connect(self._choose_typed)
        self.typed = Entry("Termination", self._type_load)
        self.typed.setToolTip(_LOAD_TIP)
        self.typed.show_value(_FIRST_TYPED_LOAD)
        self.typed.refused.connect(self.refused)
        self.boundary = Text(role="hint", wrap=True)
        radios = (self.overlay, *self.standard.values())
        self.setLayout(
            column(self.heading, *radios, row(self.other, self.typed, spacing=0), self.boundary, spacing=4)
        )

    def show_view(self, view: View, first: Response) -> None:
        other = other_mode(view.drive)
        self.setVisible(other is not None)
        self.heading.setText(f"Termination of {other}")
        if len(view.terminations) > 1:
            self.overlay.setChecked(True)
            self.boundary.setText("")
        else:
            load = view.terminations[0]
            if str(load) not in self.standard:
                self.typed.show_value(str(load))
            self.standard.get(str(load), self.other).setChecked(True)
            self.boundary.setText(first.boundary and f"Same as {first.boundary}")
        self.boundary.setVisible(bool(self.boundary.text()))

    def _choose(self, terminations: tuple[Load, ...], _checked: bool = True) -> None:
        self._viewer.adjust(replace(self._viewer.view, terminations=terminations))

    def _choose_typed(self) -> None:
        self.typed.submit()
        self.typed.setFocus()
        self.typed.selectAll()

    def _type_load(self, text: str) -> None:
        self._choose((Load.parse(text),))


class OtherLoads(Section):
    """The loads on the ports outside the driven pair."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer)
        self.choices: dict[str, Choice] = {}
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.setSpacing(4)
        self.setLayout(column(Text("Loads on the other ports", "heading"), self._form, spacing=4))

    def show_view(self, view: View, ports: tuple[str, ...], first: Response) -> None:
        bystanders = view.bystanders(ports)
        self.setVisible(bool(bystanders))
        if bystanders != list(self.choices):
            self.choices = {}
            while self._form.rowCount():
                self._form.removeRow(0)
            for port in bystanders:
                choice = Choice(f"Load on {port}", partial(self._type_load, port), STANDARD_LOADS)
                choice.setToolTip(_LOAD_TIP)
                choice.entry.refused.connect(self.refused)
                self._form.addRow(Text(port), choice)
                self.choices[port] = choice
        for port, choice in self.choices.items():
            choice.entry.show_value(str(first.loads[port]))

    def _type_load(self, port: str, text: str) -> None:
        view = self._viewer.view
        self._viewer.adjust(replace(view, loads={**view.loads, port: Load.parse(text)}))


class PureModePanel(QWidget):
    refused = Signal(str)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self.pairing = Pairing(viewer)
        self.drive = Drive(viewer)
        self.termination = Termination(viewer)
        self.others = OtherLoads(viewer)
        sections = (self.pairing, self.drive, self.termination, self.others)
        for section in sections:
            section.refused.connect(self.refused)
            section.setEnabled(False)
        self.others.hide()
        self.setLayout(column(*sections, spacing=14))

    def show_view(self, view: View, nports: int, vna: PureModeVNA | None, first: Response | None) -> None:
        """`vna` and the `first` trace of the driven port are None while the pairs are not known."""
        self.pairing.setEnabled(True)
        self.pairing.show_pairs(nports, vna)
        for section in (self.drive, self.termination, self.others):
            section.setEnabled(vna is not None)
        if vna is None or first is None:
            self.drive.target.clear()
            self.others.hide()
            return
        self.drive.show_view(view, vna)
        self.termination.show_view(view, first)
        self.others.show_view(view, vna.ports, first)
