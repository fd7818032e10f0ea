"""The FPGA flow."""
