"""The SLVS-EC link.

========  ======================================  ==========================
Layer     ``transmitter``                         ``receiver``
========  ======================================  ==========================
packet    ``rows``, ``packer``, ``builder``       ``parser``, ``unpacker``
link      ``framer``                              ``deframer``
physical  ``line_code``                           ``aligner``, ``line_code``
========  ======================================  ==========================
"""
