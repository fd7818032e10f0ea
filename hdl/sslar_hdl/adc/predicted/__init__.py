"""The predicted ramps, ``bounded`` and ``adaptive``. docs/ramps.md has the design."""
