"""Opens an engine by name."""

from pathlib import Path

from sslar_hdl.config import CoreConfig
from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.engines.engine import Engine
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.engines.rtl_engine import RtlEngine
from sslar_sim.engines.testbed import Testbed
from sslar_sim.engines.uart_engine import UartEngine
from sslar_sim.engines.verilator.device import VerilatorDevice
from sslar_sim.engines.verilator.toolchain import MissingToolError, find_toolchain
from sslar_sim.engines.waves import Waves
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress


def choose_engine(name: str) -> tuple[str, str | None]:
    """The engine that ``name`` stands for on this machine, and a notice if it is the fallback."""
    if name in ("auto", "verilator"):
        try:
            find_toolchain()
        except MissingToolError as error:
            if name == "verilator":
                raise
            return "amaranth", (
                f"{error.cause}. Using Amaranth's simulator, which is hundreds of times slower: "
                "try a small --size, or --engine model."
            )
        return "verilator", None
    if name not in ("amaranth", "model"):
        raise InputError(f"--engine must be auto, verilator, amaranth or model, not {name}.")
    return name, None


def open_engine(
    name: str,
    config: CoreConfig,
    *,
    waves: Waves | None = None,
    progress: Progress = SILENT,
    control: str = "spi",
) -> Engine:
    """A sensor on ``auto``, ``verilator``, ``amaranth`` or ``model``.

    ``control`` is the port by which the host reaches the RTL: ``spi``, or the processor's ``uart``.
    """
    if control not in ("spi", "uart"):
        raise InputError(f"--control must be spi or uart, not {control}.")
    if control == "uart" and not config.processor:
        raise InputError("--control uart needs the processor. Leave out --no-processor.")
    host = UartEngine if control == "uart" else RtlEngine
    name, _ = choose_engine(name)
    if name == "model":
        return ModelEngine(config)
    path: Path | None = waves.path if waves else None
    if name == "verilator":
        return host(name, VerilatorDevice(Testbed(config), path, progress), config, waves)
    return host(name, AmaranthDevice(Testbed(config), path), config, waves)
