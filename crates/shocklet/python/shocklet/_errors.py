"""What can go wrong."""

from collections.abc import Iterable
from pathlib import Path


class Error(Exception):
    """Any error of Shocklet's."""


class InputError(Error):
    """A script, a parameter or a file is wrong."""


class RunError(Error):
    """A run has started, but could not go on."""


class ShockletWarning(UserWarning):
    """Something in a case is doubtful."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    return f"there is no {kind} {name!r} (choices: {', '.join(choices) or 'none'})"


class Stamp:
    """Tells if a file is still the one that was opened. A later run may reuse its folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._then = self._now()

    def _now(self) -> tuple[int, int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size

    def check(self) -> None:
        if self._then is None:
            raise InputError(f"{self.path} is missing")
        if self._now() != self._then:
            raise InputError(
                f"{self.path} has changed since this result was opened; "
                "open it again, or give each run an `out` of its own"
            )
