"""The golden model of the converter."""
