"""Holds today's code to what each release promised.

A folder for each release has what that release itself gave: see :mod:`tests.released.record`.
Those files are never edited. ``surface``, ``program`` and ``stored`` use only what the first
release had, so that the same code runs on a release and on today's tree.
"""
