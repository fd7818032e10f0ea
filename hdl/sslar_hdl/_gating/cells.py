"""The two modules that Amaranth cannot describe, because they hold latches."""

GATE, LATCHES = "sslar_clock_gate", "sslar_latches"

_GATE = f"""
// Every gated clock comes from this module. To use your library's cell, define
// SSLAR_OWN_CLOCK_GATE and supply a module with these ports.
`ifndef SSLAR_OWN_CLOCK_GATE
module {GATE}(clk, enable, gated);
  input clk;
  // It is read at the rising edge of clk, like a flip-flop's enable.
  input enable;
  // The high phase of clk that follows that edge, or else low.
  output gated;
  reg open;
  /* verilator lint_off LATCH */
  always @* if (!clk) open = enable;
  /* verilator lint_on LATCH */
  assign gated = clk & open;
endmodule
`endif
"""
_LATCHES = f"""
module {LATCHES}(open, d, q);
  parameter WIDTH = 1;
  input open;
  input [WIDTH-1:0] d;
  output [WIDTH-1:0] q;
  reg [WIDTH-1:0] q = 0;
  /* verilator lint_off LATCH */
  always @* if (open) q = d;
  /* verilator lint_on LATCH */
endmodule
"""


def cells_for(verilog: str, *, initial_values: bool = True) -> str:
    """The text of those that ``verilog`` has an instance of."""
    latches = _LATCHES if initial_values else _LATCHES.replace("q = 0;", "q;")
    return _GATE * (f"  {GATE} " in verilog) + latches * (f"  {LATCHES} " in verilog)
