"""The parts of ``sslar bench`` that need no FPGA tools. Each measures, and returns a table."""
