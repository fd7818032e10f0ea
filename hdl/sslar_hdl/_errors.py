"""The error that a user can put right. It is public as :class:`sslar_sim.errors.InputError`."""


class InputError(ValueError):
    """A file, setting or missing tool that the user can put right. Commands exit with 2.

    The message is one sentence or two that name the cause and the remedy.
    """
