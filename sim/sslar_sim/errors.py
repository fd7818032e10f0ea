"""The two ways in which a job can fail without a bug in this package."""


class InputError(ValueError):
    """A file, setting or missing tool that the user can put right. Commands exit with 2.

    The message is one sentence or two that name the cause and the remedy.
    """


class SimulationError(RuntimeError):
    """The RTL did not build, or did not finish in the time that it should. Commands exit with 1."""
