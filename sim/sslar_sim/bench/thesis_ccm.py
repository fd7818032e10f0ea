"""The thesis's claims for the CCM, its tables 4.4 to 4.7, on the reference set.

It distorts one 8-bit photograph in six ways, each in 64 even steps, and asks whether the index
follows monotonically, how linearly and how far. Its text does not say where the scans end.
docs/thesis.md gives the reason for each end that is chosen here.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import correlation, median

import numpy as np

from sslar_sim.analysis.ccm import ccm
from sslar_sim.analysis.contrast import hfm, hs
from sslar_sim.analysis.quality import quality
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress

STEPS = 64
_BITS, _WHITE = 8, 255
#: A scan that never turns back by more than this would look monotonic in a plot.
_UNSEEN = 0.01
#: The thesis's Table 4.7: the CCM of its photograph, by the codes added to every pixel.
_TABLE_4_7 = {0: 0.2388, 40: 0.2516, 80: 0.3793, 120: 0.5216, 160: 0.6773, 200: 0.9036}
_PERCENT, _INDEX = "{:,.0%}", "{:.3f}"

_Random = np.random.Generator


def _brighten(image: np.ndarray, codes: float, _: _Random) -> np.ndarray:
    return image + codes


def _blur(image: np.ndarray, sigma: float, _: _Random) -> np.ndarray:
    from skimage.filters import gaussian

    return np.asarray(gaussian(image, sigma, mode="nearest", truncate=2, preserve_range=True))


def _add_noise(image: np.ndarray, variance: float, random: _Random) -> np.ndarray:
    return image + _WHITE * variance**0.5 * random.standard_normal(image.shape, np.float32)


def _add_noise_of_mean(image: np.ndarray, mean: float, random: _Random) -> np.ndarray:
    return _add_noise(image + _WHITE * mean, 0.01, random)


def _salt_and_pepper(image: np.ndarray, density: float, random: _Random) -> np.ndarray:
    draw = random.random(image.shape, np.float32)
    return np.where(draw < density, _WHITE * (draw < density / 2), image)


def _multiply_noise(image: np.ndarray, variance: float, random: _Random) -> np.ndarray:
    return image * (1 + (12 * variance) ** 0.5 * (random.random(image.shape, np.float32) - 0.5))


@dataclass(frozen=True)
class Distortion:
    """One of the six. As in MATLAB's ``imnoise``, a mean or a variance takes white as 1.

    Attributes
    ----------
    end: the strength of the last step.
    linearity, sensitivity: the CCM's, in the thesis's tables 4.6 and 4.5.
    ssim, mse: the sensitivities of those in Table 4.5, which show how strong its scan was.
    """

    apply: Callable[[np.ndarray, float, _Random], np.ndarray]
    end: float
    linearity: float
    sensitivity: float
    ssim: float
    mse: float

    def scan(self, image: np.ndarray, random: _Random) -> Iterator[np.ndarray]:
        """The image at each step, rounded and clipped to 8 bits. Each step draws new noise."""
        exact = image.astype(np.float32)
        for step in range(1, STEPS + 1):
            distorted = self.apply(exact, self.end * step / STEPS, random)
            yield np.clip(distorted + 0.5, 0, _WHITE).astype(np.uint8)


DISTORTIONS = {
    "Brightness": Distortion(_brighten, 256, 0.99, 3.16, 0.65, 1693.75),
    "Blur": Distortion(_blur, 32, 0.99, 1.00, 0.47, 157.89),
    "Gaussian noise, mean": Distortion(_add_noise_of_mean, 1, 0.99, 10.26, 0.19, 41.19),
    "Gaussian noise, variance": Distortion(_add_noise, 0.032, 0.83, 0.74, 0.81, 54.86),
    "Salt and pepper": Distortion(_salt_and_pepper, 1, 0.59, 3.39, 1.00, 63.45),
    "Multiplicative noise": Distortion(_multiply_noise, 0.032, 0.87, 0.55, 0.50, 61.31),
}


def reversal(values: Sequence[float]) -> float:
    """The furthest that a series turns back, in whichever direction suits it. 0 is monotonic."""
    rising, falling = np.asarray(values), -np.asarray(values)
    return min(float((np.maximum.accumulate(each) - each).max()) for each in (rising, falling))


def linearity(values: Sequence[float]) -> float:
    """R² of the best straight line through evenly spaced values."""
    return correlation(range(len(values)), values) ** 2


def sensitivity(values: Sequence[float]) -> float:
    """The change from the first value to the last, as a share of the first."""
    return abs(values[-1] - values[0]) / values[0]


@dataclass(frozen=True)
class Response:
    """The CCM at every step of one scan, and the other measures at its first and last."""

    ccm: list[float]
    ssim: list[float]
    mse: list[float]
    hfm: list[float]
    hs: list[float]

    @property
    def most_sensitive(self) -> bool:
        """Whether the CCM moves more than the other measures that lie between 0 and 1."""
        return sensitivity(self.ccm) > max(map(sensitivity, (self.ssim, self.hfm, self.hs)))


def response(image: np.ndarray, distortion: Distortion, random: _Random) -> Response:
    """Runs one scan on one 8-bit image."""
    views = list(distortion.scan(image, random))
    ends = views[0], views[-1]
    return Response(
        ccm=[ccm(view, _BITS) for view in views],
        ssim=[quality([view], [image], _BITS).ssim or 0 for view in ends],
        mse=[float(np.square(view - image.astype(float)).mean()) for view in ends],
        hfm=[hfm(view) for view in ends],
        hs=[hs(view, _BITS) for view in ends],
    )


def tables(photographs: dict[str, np.ndarray], progress: Progress) -> list[Table]:
    """No converter takes part: these are properties of the index and of the photographs."""
    found = {}
    for seed, (name, distortion) in enumerate(DISTORTIONS.items()):
        progress.stage(f"The CCM under a scan: {name.lower()}", slow=True)
        random = np.random.default_rng(seed)
        found[name] = [response(image, distortion, random) for image in photographs.values()]
    return [_strengths(found), _claims(found), _brightness(photographs, found["Brightness"])]


def _strengths(found: dict[str, list[Response]]) -> Table:
    rows: list[Row] = []
    for name, responses in found.items():
        stated = DISTORTIONS[name]
        ssim = median(sensitivity(each.ssim) for each in responses)
        mse = median(sensitivity(each.mse) for each in responses)
        shares = stated.ssim, ssim, stated.mse, mse
        rows.append((name, f"{stated.end:g}", *(Figure(share, _PERCENT) for share in shares)))
    headings = "Distortion", "Last step", "SSIM: thesis", "Ours", "MSE: thesis", "Ours"
    return Table("The scans' strengths, as median sensitivities of SSIM and MSE", headings, rows)


def _claims(found: dict[str, list[Response]]) -> Table:
    def spread(values: list[float]) -> str:
        return f"{median(values):,.0%} ({min(values):,.0%} to {max(values):,.0%})"

    rows: list[Row] = [
        (
            name,
            Figure(sum(reversal(each.ccm) == 0 for each in responses)),
            Figure(sum(reversal(each.ccm) <= _UNSEEN for each in responses)),
            Figure(DISTORTIONS[name].linearity, _PERCENT),
            spread([linearity(each.ccm) for each in responses]),
            Figure(DISTORTIONS[name].sensitivity, _PERCENT),
            spread([sensitivity(each.ccm) for each in responses]),
            Figure(sum(each.most_sensitive for each in responses)),
        )
        for name, responses in found.items()
    ]
    counts = "Monotonic", f"Within {_UNSEEN}"
    shares = "Linearity: thesis", "Ours", "Sensitivity: thesis", "Ours"
    title = "Tables 4.4 to 4.6: counts of photographs, and medians with their ranges"
    return Table(title, ("Distortion", *counts, *shares, "Most sensitive"), rows)


def _brightness(photographs: dict[str, np.ndarray], responses: list[Response]) -> Table:
    def row(name: str, indices: list[float], *shares: float) -> Row:
        figures = [Figure(index, _INDEX) for index in indices]
        return name, *figures, *(Figure(share, _PERCENT) for share in shares)

    stated = DISTORTIONS["Brightness"]
    rows = [row("The thesis's", [*_TABLE_4_7.values()], stated.linearity, stated.sensitivity)]
    for (name, image), each in zip(photographs.items(), responses, strict=True):
        indices = [ccm(np.minimum(image.astype(int) + add, _WHITE), _BITS) for add in _TABLE_4_7]
        rows.append(row(name, indices, linearity(each.ccm), sensitivity(each.ccm)))
    headings = "Photograph", *(f"+{add}" for add in _TABLE_4_7), "Linearity", "Sensitivity"
    return Table("Table 4.7: the CCM as codes are added to every pixel", headings, rows)
