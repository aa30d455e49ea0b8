"""The signals that ask a program to stop, after which the instrument must still be put back."""

import signal


def ending_signals() -> list[int]:
    """Ctrl-C, a kill, a closed terminal, and Ctrl-Break on Windows; but none that nohup has set aside."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) not in (signal.SIG_IGN, None)]
