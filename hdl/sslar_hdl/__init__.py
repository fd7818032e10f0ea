"""The synthesizable sensor core, in Amaranth."""
