"""Rewrites Yosys's Verilog into the form that an engineer would have written.

Each rewrite applies only where the text has exactly the expected form, and leaves the rest alone.
All simulation and synthesis use the rewritten text, so it is what the tests test.
"""

import re
from collections import Counter

NAME = r"(?:\\\S+ |[A-Za-z_][\w$]*)"
MODULE = re.compile(r"^module .*?^endmodule\n", re.MULTILINE | re.DOTALL)
_FLIP_FLOP = re.compile(rf"  always @\(posedge (\w+)\)\n    ({NAME}) <= (\\\$\d+ );\n")
_PROCESS = re.compile(
    r"  always @\* begin\n    if \(\\\$auto\S+ \) begin end\n((?:    .*\n)*)  end\n"
)
_ASSIGNMENT = re.compile(rf"^( +)({NAME})((?:\[[\d:]+\])?) = ", re.MULTILINE)


def tidy(text: str, top: str) -> str:
    """The same circuit, with plain module names and one clocked block for each register."""
    # Amaranth calls a submodule \top.block, and not every tool copes with such an escaped name.
    text = re.sub(
        rf"^( *|module )\\({re.escape(top)}\.\S+) ",
        lambda found: found[1] + re.sub(r"\W", "__", found[2]),
        text,
        flags=re.MULTILINE,
    )
    return MODULE.sub(lambda module: _fold_registers(module[0]), text)


def _fold_registers(module: str) -> str:
    """Joins ``always @* next = ...`` and ``always @(posedge clk) q <= next`` into one block.

    A simulator then touches a register only in the clocks in which it changes.
    """
    flip_flops = {found[3]: found for found in _FLIP_FLOP.finditer(module)}
    mentions = Counter(re.findall(r"\\\$\d+ ", module))
    folded = set()

    def fold(process: re.Match[str]) -> str:
        body = process[1]
        targets = [found[2] for found in _ASSIGNMENT.finditer(body)]
        following = targets[0] if len(set(targets)) == 1 else None
        # Besides these assignments, it may appear in its declaration and in the flip-flop only.
        if following not in flip_flops or mentions[following] != len(targets) + 2:
            return process[0]
        _, clock, register, _ = flip_flops[following].group(0, 1, 2, 3)
        folded.add(following)
        body = body.removeprefix(f"    {following} = {register};\n")
        body = _ASSIGNMENT.sub(lambda found: f"{found[1]}{register}{found[3]} <= ", body)
        return f"  always @(posedge {clock}) begin\n{body}  end\n"

    module = _PROCESS.sub(fold, module)
    module = _FLIP_FLOP.sub(lambda found: "" if found[3] in folded else found[0], module)
    return re.sub(
        r"  reg (?:\[\d+:0\] )?(\\\$\d+ );\n",
        lambda found: "" if found[1] in folded else found[0],
        module,
    )
