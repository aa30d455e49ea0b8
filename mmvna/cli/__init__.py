"""The command line. Exit 0 is success, 1 a failed test and 2 an error. Only data goes to standard output."""

import signal
import sys
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Annotated, NoReturn

import typer

from mmvna.cli import (
    analyze,
    assemble,
    cal,
    convert,
    doctor,
    fit,
    instruments,
    measure,
    record,
    replay,
    report,
    simulate,
    window,
)
from mmvna.cli.terminal import ERROR, complain, prepare_streams, show_warning
from mmvna.errors import DataWarning, Error
from mmvna.version import __version__

app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(window.demo)
app.command()(window.gui)
app.command()(analyze.analyze)
app.command()(measure.measure)
app.command()(record.record)
app.command()(replay.replay)
app.command()(fit.fit)
app.command()(report.report)
app.command()(convert.convert)
app.add_typer(cal.app, name="cal")
app.command()(assemble.assemble)
app.command()(simulate.sim)
app.command("list")(instruments.list_instruments)
app.command()(doctor.doctor)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Differential and common-mode impedance and Q, with the termination of the other mode stated.

    With no command, opens the window. Quantities take SI spellings: 2.45G, 2.45GHz, 10k, 3n.
    """
    if version:
        print(f"mmvna {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        window.gui()


def main(arguments: Sequence[str] | None = None) -> None:
    prepare_streams()
    # SIGHUP is a closed terminal or a dropped remote login, unless nohup has set it aside.
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {n: signal.signal(n, _interrupt) for n in endings if signal.getsignal(n) != signal.SIG_IGN}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = show_warning
            app(arguments, prog_name="mmvna")
    except Error as error:
        complain(error)
        sys.exit(ERROR)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    """Being told to stop unwinds as Ctrl-C does, so that the instrument is put back."""
    raise KeyboardInterrupt
