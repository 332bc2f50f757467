"""Runs the `shocklet` command, and turns its messages into progress, warnings and exceptions."""

import importlib.metadata
import os
import re
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Sequence

from ._errors import Error, InputError, RunError, ShockletWarning

BAD_INPUT = 2
PROGRESS = re.compile(r" *\d+% t = ")
# From `Messages.show` up to the user's call.
CALLER = 4


def executable() -> str:
    """The one that came with this package, unless SHOCKLET names another."""
    if chosen := os.environ.get("SHOCKLET"):
        return chosen
    for file in importlib.metadata.files("shocklet") or []:
        if file.name in ("shocklet", "shocklet.exe"):
            return str(file.locate())
    raise Error("the package has no command; install it again, or name one in SHOCKLET")


class Messages:
    """What the command says on stderr."""

    def __init__(self) -> None:
        self.error = ""
        self.last_warning = ""
        self._progress_width = 0

    def show(self, lines: Iterable[str], *, is_ending: bool = False) -> None:
        for line in lines:
            if self.error or line.startswith("error: "):
                self.error += line
            elif PROGRESS.match(line):
                self._replace_progress(line.rstrip())
            elif line.startswith("warning: "):
                self._replace_progress("")
                self.last_warning = line.removeprefix("warning: ").rstrip()
                if not is_ending:
                    warnings.warn(self.last_warning, ShockletWarning, stacklevel=CALLER)
            else:
                self._replace_progress("")
                print(line, end="", file=sys.stderr, flush=True)

    def _replace_progress(self, text: str) -> None:
        if text or self._progress_width:
            line = "\r" + text.ljust(self._progress_width)
            print(line, end="" if text else "\r", file=sys.stderr, flush=True)
        self._progress_width = len(text)


def call(arguments: Sequence[str], stdin: str) -> str:
    """Returns its stdout."""
    messages = Messages()
    # Files, unlike pipes, cannot fill up while stderr is read.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as printed:
        given.write(stdin.encode())
        given.seek(0)
        try:
            process = subprocess.Popen(
                [executable(), *arguments],
                stdin=given,
                stdout=printed,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as cause:
            raise Error(f"cannot start the command: {cause}") from None
        with process:
            try:
                messages.show(process.stderr or ())
            except KeyboardInterrupt:
                _interrupt(process, messages)
                raise KeyboardInterrupt(_in_python(messages.last_warning)) from None
            except BaseException:
                _interrupt(process, messages)
                raise
        if process.returncode == 0:
            printed.seek(0)
            return printed.read().decode()
    message = messages.error.removeprefix("error: ").rstrip()
    message = message or f"the command has ended with status {process.returncode}"
    raise (InputError if process.returncode == BAD_INPUT else RunError)(_in_python(message))


def _interrupt(process: subprocess.Popen[str], messages: Messages) -> None:
    """Waits for the checkpoint. Another Ctrl-C gives up on that."""
    messages.last_warning = ""
    try:
        # On Windows, Ctrl-C has already reached the whole console.
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
        messages.show(process.stderr or (), is_ending=True)
        process.wait()
    finally:
        process.kill()


def _in_python(message: str) -> str:
    """The message, with the command's options spelt as keywords."""
    message = re.sub(r"(?<= )--(resume|overwrite)\b", r"\1=True", message)
    return message.replace("another --out", "another `out`")
