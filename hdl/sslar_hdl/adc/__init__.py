"""The column-parallel ramp converter."""
