"""The entry point: run a command line, and turn whatever ends it into an exit status."""

import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType

from factorcli.addresses import hide_secrets
from factorcli.errors import BUG_STATUS, OUT_OF_MEMORY, FactorcliError, MethodError, UsageError
from factorcli.parallel.memory import OBJECTS_BETWEEN_COLLECTIONS, spare_address_space
from factorcli.reports.text import printable

SIGNALLED = 128
"""A signal ends the process with this status plus its own number."""


def run_cli(arguments: Sequence[str]) -> int:
    try:
        return _run(arguments)
    except FactorcliError as error:
        return _fail(str(error), error.exit_status)
    except MemoryError:
        return _fail(OUT_OF_MEMORY, MethodError.exit_status)
    except BrokenPipeError:
        return 0
    except Exception:
        print(hide_secrets(traceback.format_exc()), end="", file=sys.stderr)
        return _fail("This is a bug in factorcli. Please report it with the text above.", BUG_STATUS)


def _run(arguments: Sequence[str]) -> int:
    import typer

    from factorcli.cli.app import build_program

    program = build_program(arguments[0] if arguments else None)
    try:
        action = program.main(list(arguments) or ["--help"], prog_name="factorcli", standalone_mode=False)
    except typer.TyperException as error:
        path = getattr(getattr(error, "ctx", None), "command_path", "factorcli")
        message = error.format_message()
        stop = "" if message.endswith((".", "?")) else "."
        raise UsageError(f"{message}{stop} See '{path} --help'.") from None
    except SystemExit as ended:  # shell completion, or help into a closed pipe
        return 0 if isinstance(ended.__context__, BrokenPipeError) else int(ended.code or 0)
    return int(action() if callable(action) else action)


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print(f"Error: {printable(message, lines=True)}", file=sys.stderr)
    return status


def _silence(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


class _Interruption:
    """Unwind on a signal, so that workers stop and a half-written result is cleared away.

    A library that is cut short in its import or its clean-up may complain, or raise something else. None of that is
    shown, and `status` says how the run really ended.
    """

    def __init__(self) -> None:
        self.status = 0

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.status = SIGNALLED + number
        _silence(2)
        raise KeyboardInterrupt


def main() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    spare_address_space()
    interruption = _Interruption()
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interruption)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = SIGNALLED + signal.SIGINT
    with suppress(KeyboardInterrupt):
        status = run_cli(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python flushes again as it exits, and would complain
            _silence(stream.fileno())
    gc.freeze()  # or Python would spend a tenth of a small run collecting, just before it exits
    sys.exit(interruption.status or status)
