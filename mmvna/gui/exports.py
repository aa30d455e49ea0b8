"""What is on show, into files. Each takes it as it is when asked, however long the dialog stays open."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mmvna.files.atomic import write_atomically
from mmvna.gui.dialogs import files as dialogs
from mmvna.gui.display import Display
from mmvna.gui.live.jobs import Jobs
from mmvna.gui.plots.pictures import plots_picture
from mmvna.views.csv import save_csv


class Exports:
    def __init__(
        self, display: Display, questions: dialogs.FileQuestions, jobs: Jobs, tell: Callable[[str], None]
    ) -> None:
        self._display, self._questions, self._jobs, self._tell = display, questions, jobs, tell

    def plots(self, suffix: str) -> None:
        content = plots_picture(self._display, suffix)
        kind = f"{suffix[1:].upper()} (*{suffix})"
        self._ask("the plots", kind, f"plots{suffix}", lambda path: path.write_bytes(content))

    def touchstone(self) -> None:
        if (sweep := self._display.shown) is not None:
            self._ask("this sweep", dialogs.TOUCHSTONE, f"sweep.s{sweep.nports}p", sweep.save)

    def csv(self) -> None:
        if scene := self._display.scene:
            responses = (*scene.driven, *(scene.traces(scene.other) if scene.other else ()))
            self._ask("the figures", "CSV (*.csv)", "figures.csv", partial(save_csv, responses))

    def report(self) -> None:
        from mmvna.views.report import save_report

        if scene := self._display.scene:
            loads = {port: [load] for port, load in scene.setup.outside_loads(scene.vna, scene.drive).items()}
            drives = [scene.drive, *filter(None, [scene.other])]
            if scene.other:
                loads |= {port: list(scene.setup.terminations) for port in drives}
            at = [frequency for frequency in scene.marker_frequencies() if frequency is not None]
            write = partial(
                save_report, [scene.vna], drives=drives, loads=loads, at=at, limits=self._display.limits.test
            )
            self._ask("a report", "HTML (*.html)", "report.html", write)

    def spice(self) -> None:
        from mmvna.analysis.fitting import fit

        if (sweep := self._display.shown) is None:
            return
        verdicts: list[str] = []

        def write(path: Path) -> None:
            result = fit(sweep)
            result.save_spice(path)
            verdicts.append(result.verdict)

        self._ask("a SPICE fit", "SPICE (*.cir)", "dut.cir", write, lambda: self._tell(verdicts[0]))

    def _ask(
        self,
        what: str,
        kinds: str,
        name: str,
        write: Callable[[Path], object],
        then: Callable[[], None] = lambda: None,
    ) -> None:
        def draft(path: str) -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                write(scratch := Path(folder) / Path(path).name)
                return scratch.read_bytes()

        def keep(path: str, content: bytes) -> None:
            write_atomically(path, content)
            then()

        def start(path: str) -> None:
            self._jobs.start(f"Saving {what}", partial(draft, path), partial(keep, path), saves=True)

        self._questions.to_save(f"Save {what}", kinds, name, start)
