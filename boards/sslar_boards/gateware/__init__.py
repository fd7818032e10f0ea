"""The synthesizable parts of the test board, which are the same on every FPGA board."""
