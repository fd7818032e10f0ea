"""The reference set: twelve photographs that scikit-image installs."""

from importlib.util import find_spec
from pathlib import Path

from sslar_sim.errors import InputError

REFERENCE_SET = (
    "camera",
    "astronaut",
    "coffee",
    "chelsea",
    "coins",
    "moon",
    "rocket",
    "hubble_deep_field",
    "cell",
    "clock_motion",
    "brick",
    "page",
)


def reference_path(name: str) -> Path:
    """The installed file of a photograph in :data:`REFERENCE_SET`. Nothing is downloaded."""
    if name not in REFERENCE_SET:
        raise InputError(f"{name!r} is not in the reference set: {', '.join(REFERENCE_SET)}.")
    # Importing scikit-image takes far longer than reading one of its files.
    package = find_spec("skimage")
    for folder in (package and package.submodule_search_locations) or ():
        for suffix in (".png", ".jpg"):
            path = Path(folder, "data", name + suffix)
            if path.is_file():
                return path
    raise InputError(
        f"The photograph {name!r} is not installed. Run: pip install 'scikit-image>=0.26'"
    )
