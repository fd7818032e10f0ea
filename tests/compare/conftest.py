import numpy as np
import pytest

from tests.cli.conftest import sslar

__all__ = ["sslar"]


def scene(seed, width=24, height=12, spread=300):
    """A slope under noise, at 10 bits. A small ``spread`` leaves most codes unused."""
    noise = np.random.default_rng(seed).normal(0, 4, (height, width))
    return np.clip(200 + np.linspace(0, spread, width) + noise, 0, 1023).astype(np.uint16)


@pytest.fixture
def images(tmp_path):
    np.save(tmp_path / "a.npy", scene(0))
    np.save(tmp_path / "b.npy", scene(1, spread=20))
    return ["a.npy", "b.npy"]


@pytest.fixture
def compare(sslar):
    """The command, with a store of its own and the chip's two techniques."""

    def run(*arguments, confirm="none", ramps="sslar", jobs=1):
        options = {"--confirm": confirm, "--ramps": ramps, "--jobs": jobs}
        given = [word for pair in options.items() if pair[1] for word in pair]
        return sslar("compare", "--store", "store", *given, *arguments)

    return run


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing is most of a small comparison's time."""
    for name in ("quality_plot", "ccm_plot", "rate_plot"):
        monkeypatch.setattr(f"sslar_sim.compare._plots.{name}", lambda *arguments: "data:,")
    monkeypatch.setattr("sslar_sim.compare._plots.frontier_png", lambda study: b"")
