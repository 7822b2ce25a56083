"""The one exception family for faults that a user can mend."""

from pathlib import Path


class IctusError(Exception):
    """A fault in the input or the environment, shown without a traceback.

    It reads as `path:line: cause` with the remedy on the next line.
    """

    def __init__(
        self, cause: str, remedy: str = "", path: Path | str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, path, line)  # all four, so it survives a worker's pipe
        self.cause, self.remedy, self.path, self.line = cause, remedy, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}\n      {self.remedy}" if self.remedy else message
