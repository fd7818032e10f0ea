"""Reads settings files."""

from sslar_sim._reading.toml import FORMAT as FORMAT
from sslar_sim._reading.toml import read_table as read_table
