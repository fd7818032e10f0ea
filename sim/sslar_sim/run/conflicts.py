"""Settings of different groups that make no sense together."""

from sslar_sim.errors import InputError
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings

_NOT_WITH_FIELDS = {
    "bayer": "a field has only the colours of every other row, and a sum of rows mixes them",
    "defects": "the core keeps one list of defects, and the fields have different rows",
    "defect_pixels": "the core keeps one list of defects, and the fields have different rows",
    "readout_window": "a field chooses its own rows",
    "band": "a band is of rows that follow one another",
}
_NOT_WITH_HDR = ("gain", "offset", "curve", "gamma", "binning", "zigzag")


def refuse_conflicts(settings: Settings) -> None:
    """Raises :class:`InputError` with the reason."""

    def given(name: str) -> bool:
        value = getattr(settings, name)
        return value not in (None, 0, (), "none") and (name, value) != ("binning", (1, 1))

    if settings.scan != "progressive":
        for name, reason in _NOT_WITH_FIELDS.items():
            if given(name):
                remedy = "Give --bayer none" if name == "bayer" else f"Leave out {flag_of(name)}"
                raise InputError(
                    f"--scan {settings.scan} cannot go with {flag_of(name)}: {reason}. {remedy}, "
                    "or use --scan progressive."
                )
        if len(set(settings.analog_gain)) > 1:
            raise InputError(f"--scan {settings.scan} has no colours. Give one --analog-gain.")
        for name in ("binning", "subsample"):
            if (getattr(settings, name) or (1, 1))[1] > 1:
                raise InputError(
                    f"{flag_of(name)} down a field would space the woven rows unevenly. Give Nx1, "
                    "or use --scan progressive."
                )

    if settings.hdr:
        if settings.scan.startswith("field"):
            raise InputError(
                f"--scan {settings.scan} adds two compressed values, and their sum cannot be "
                "linearized. Leave out --hdr, or use --scan progressive or frame."
            )
        for name in filter(given, _NOT_WITH_HDR):
            raise InputError(
                f"{flag_of(name)} would change the compressed codes before they are linearized. "
                "Leave it out, and apply it to linear.npy."
            )
        if len(set(settings.analog_gain)) > 1:
            raise InputError("--hdr has the same knees for every colour. Give one --analog-gain.")
