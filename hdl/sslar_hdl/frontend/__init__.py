"""The analog boundary, and the emulator that stands behind it."""
