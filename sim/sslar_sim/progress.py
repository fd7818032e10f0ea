"""How long jobs tell of their progress."""


class Progress:
    """This one shows nothing; a subclass may."""

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        """A new stage begins. It has ``total`` steps, or else may be ``slow`` without any."""

    def advance(self, steps: int) -> None:
        """This many more steps are done."""

    def warn(self, message: str) -> None:
        """Something that the user should know now."""


class Notes(Progress):
    """Passes progress on, and keeps the warnings for the report."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.warnings: list[str] = []

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        self._progress.stage(what, total, slow=slow)

    def advance(self, steps: int) -> None:
        self._progress.advance(steps)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self._progress.warn(message)


SILENT = Progress()
