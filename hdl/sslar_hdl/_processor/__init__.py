"""The 12-bit processor, its firmware, and the assembler that builds the firmware."""
