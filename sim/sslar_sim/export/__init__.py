"""What ``sslar export`` does: the core and its register map, as files for other tools."""

from sslar_sim.export.job import export

__all__ = ["export"]
