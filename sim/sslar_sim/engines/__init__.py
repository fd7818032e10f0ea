"""Verilator, Amaranth's simulator and the model, behind one interface."""
