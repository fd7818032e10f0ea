"""The golden model: whole-array numpy, written from the equations."""
