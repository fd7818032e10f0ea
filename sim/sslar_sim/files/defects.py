"""Reads lists of defective pixels."""

from sslar_sim._reading.defects import read_defects as read_defects
