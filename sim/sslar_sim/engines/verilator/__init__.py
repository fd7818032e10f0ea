"""Runs a rig on Verilator, with the clock loop in C++."""
