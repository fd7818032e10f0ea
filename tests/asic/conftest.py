from tests.cli.conftest import sslar

__all__ = ["sslar"]
