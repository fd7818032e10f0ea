"""Says why a data set does not give the figures that were set."""

from collections.abc import Iterator

from sslar_sim.characterize._result import DataSet

#: With an exact ramp, the reference package should find these within so many percent.
_GAIN_TOLERANCE, _NOISE_TOLERANCE = 3, 10
#: The package takes no dark noise to be less than this, in codes.
_LEAST_DARK_NOISE = 0.24**0.5
_MOST_CLIPPED = 0.005


def warnings_about(data_set: DataSet) -> Iterator[str]:
    """Each cause with its remedy, to follow the words "With the DIP off,"."""
    gain, noise = map(data_set.error_percent, ("system_gain", "dark_noise_e"))
    bow = data_set.expected.bow_bias_percent
    if not data_set.exact:
        yield "the converter is not exact, and the standard takes its errors for the sensor's."
        return
    if data_set.clipped_share > _MOST_CLIPPED:
        yield (
            f"{data_set.clipped_share:.1%} of the dark pixels are clipped at 0, which hides noise. "
            "Raise --black-level or --pedestal."
        )
        return
    if data_set.measured.dark_noise_codes <= _LEAST_DARK_NOISE:
        yield (
            "dark noise is under half a code, where the standard gives only an upper limit and the "
            "gain is unsure. Raise --bits or --analog-gain."
        )
        return
    if abs(bow) > _GAIN_TOLERANCE / 2:
        yield (
            f"the ramp's bow scales the noise, which should move the gain that is found by "
            f"{bow:+.1f}%. It is {gain:+.1f}% from what was set. --nonlinearity 0 removes that."
        )
        gain -= bow
    if not (abs(gain) <= _GAIN_TOLERANCE) or abs(noise) > _NOISE_TOLERANCE:
        yield (
            f"the gain or the dark noise is more than {_GAIN_TOLERANCE}% or {_NOISE_TOLERANCE}% "
            "from what was set. A larger --region makes them surer."
        )
