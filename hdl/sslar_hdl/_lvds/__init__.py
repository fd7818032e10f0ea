"""The framing block, which sends frames on LVDS ports or a parallel port, and its receiver.

The format is in :mod:`sslar_hdl._lvds_format`.
"""
