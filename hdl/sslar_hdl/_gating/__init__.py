"""Clock gating, which is added to a finished design on its way to Verilog."""
