"""Reads text as any system saves it, and makes it safe to show."""

from sslar_sim._reading.text import MAX_TEXT_BYTES, printable, read_text

__all__ = ["MAX_TEXT_BYTES", "printable", "read_text"]
