"""How long jobs tell of their progress."""


class Progress:
    """This one shows nothing; a subclass may."""

    def stage(self, what: str, total: int | None = None, *, slow: bool = False) -> None:
        """A new stage begins. It has ``total`` steps, or else may be ``slow`` without any."""

    def advance(self, steps: int) -> None:
        """This many more steps are done."""

    def warn(self, message: str) -> None:
        """Something that the user should know now."""


SILENT = Progress()
