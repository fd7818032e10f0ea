"""The two ways in which a job can fail without a bug in this package."""

from sslar_hdl._errors import InputError as InputError


class SimulationError(RuntimeError):
    """The RTL did not build, or did not finish in the time that it should. Commands exit with 1."""
