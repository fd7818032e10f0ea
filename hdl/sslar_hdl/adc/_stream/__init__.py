"""The ``stream`` ramp, which takes one window in every clock. docs/stream.md has the design."""
