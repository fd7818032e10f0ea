// Types two lines at the processor, at a rate that is a little off, and prints all that it hears.
// A register file that answers 0xABC stands behind it.

module terminal;
  parameter CLOCKS = 21, BIT = 2100;

  reg clk = 0, rst = 1, rx = 1;
  wire tx, write;
  wire [15:0] address;
  wire [31:0] word;
  always #50 clk = !clk;

  sslar_processor processor (
    .clk(clk), .rst(rst), .cs_n(1'b1),
    .uart__rx(rx), .uart__tx(tx), .uart__bit_clocks(CLOCKS[15:0]),
    .host__address(16'd0), .host__write(1'b0), .host__write_data(32'd0), .host__read_data(),
    .bus__address(address), .bus__write(write), .bus__write_data(word), .bus__read_data(32'hABC),
    .wrote()
  );

  localparam LINES = "write 49 7\nread 0x20\n";
  integer at, sent, heard, replies = 0;
  reg [9:0] frame;
  initial begin
    @(negedge clk) rst = 0;
    for (at = 20; at >= 0; at = at - 1) begin
      frame = {1'b1, LINES[8*at +: 8], 1'b0};
      for (sent = 0; sent < 10; sent = sent + 1) begin
        rx = frame[sent];
        #BIT;
      end
    end
    #2000000 $finish;
  end

  always @(negedge clk) if (!rst) begin
    if (^{tx, write, address, word} === 1'bx) $display("unknown");
    if (write) $display("[%0d=%0d]", address, word);
  end

  reg [7:0] character;
  always begin
    @(negedge tx) #(BIT / 2);
    for (heard = 0; heard < 8; heard = heard + 1) #BIT character[heard] = tx;
    #BIT $write("%c", character);
    if (character == "\n") replies = replies + 1;
    if (replies == 3) $finish;
  end
endmodule
