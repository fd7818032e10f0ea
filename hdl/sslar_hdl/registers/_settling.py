"""The registers that make up for a ramp that lags. At reset they do nothing."""

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers.declaration import Group, Register, RegisterValues

#: The fraction bits of ``boost_gain``, of the boost itself, and of ``settle_rate``.
GAIN_FRACTION, BOOST_FRACTION, RATE_FRACTION = 12, 4, 8
#: A wait lasts until a move has decayed to a quarter of a code: this many halvings below one.
SETTLED_OCTAVES = 2
#: The longest move whose boost the gain's resolution keeps within a sixteenth of a code.
MOST_BOOSTED = 512
MOST_WAIT_TICKS = 1023
#: A row of ``adaptive`` can overrun its ``budget`` register by this many of the longest waits.
ADAPTIVE_WAITS = 3


def kept_for_waits(values: RegisterValues) -> int:
    """The cycles that a row of ``adaptive`` may take beyond its ``budget`` register."""
    return ADAPTIVE_WAITS * values.registers.get("settle_limit", 0)


def settling_groups(config: CoreConfig) -> tuple[Group, ...]:
    """The group at word addresses 0x00E0 to 0x00E4, in a build with compensation."""
    return (settling_group(config),) * config.compensation


def settling_group(config: CoreConfig) -> Group:
    """The settler's settings."""
    registers = (
        Register(
            "boost_gain",
            0xE0,
            18,
            f"For one clock after a short move, boost is the move times this, in "
            f"1/{1 << GAIN_FRACTION}. A boost of full scale or more wraps.",
        ),
        Register(
            "boost_limit",
            0xE1,
            MOST_BOOSTED.bit_length(),
            "A move of at most this many codes is short. A longer one is waited for.",
        ),
        Register(
            "settle_rate",
            0xE2,
            12,
            f"How often the ramp's error halves in a tick, in 1/{1 << RATE_FRACTION}. A wait is at "
            "least a tick, and ends when the move has decayed to a quarter of a code.",
        ),
        Register(
            "settle_limit",
            0xE3,
            MOST_WAIT_TICKS.bit_length(),
            "No wait takes more ticks. With 0, or with columns that count, there are no waits.",
        ),
        Register(
            "skip_cost",
            0xE4,
            3,
            "STREAM skips a stretch only if it is longer than 2^(this + 1) cells.",
        ),
    )
    return Group("settling", "Compensation for a front end that lags.", registers)
