"""The cocotb bench of test_cocotb.py."""

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def the_ports_are_public_and_nothing_else_is(dut):
    dut.bus__a.value, dut.b.value = 3, 4
    await Timer(1, "ns")
    assert dut.bus__sum__0.value == 7
    assert not hasattr(dut, "inner")
