"""A bar that offers the corrections of another source, which are never applied unasked."""

from pathlib import PurePath

from mmvna.gui.live.attachments import Attachments, switched_on
from mmvna.gui.panels.corrections import short_name
from mmvna.gui.widgets import Notice, button
from mmvna.sweeps.sweep import Sweep


class Offer(Notice):
    def __init__(self, attachments: Attachments) -> None:
        self.apply = button("Apply them", attachments.accept, "Apply these corrections to this source")
        super().__init__(self.apply)
        self._attachments = attachments
        self.dismiss.clicked.connect(attachments.decline)

    def refresh(self, sweep: Sweep | None) -> None:
        """Only beside a sweep that has no corrections of its own."""
        offered = self._attachments.offered
        if offered is None or sweep is None or sweep.corrections or any(self._attachments.chains.present):
            self.clear()
            return
        chain, origin = offered
        steps = "; ".join(map(short_name, switched_on(chain)))
        text = f"Not applied here: the corrections from {PurePath(origin.splitlines()[0]).name} ({steps})."
        if text != self.message.text():
            self.inform(text)
