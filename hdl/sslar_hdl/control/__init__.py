"""The SPI port, the register file and the row sequencer."""
