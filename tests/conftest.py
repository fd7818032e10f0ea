from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """A look-up of a register that no build has is a misspelling, and fails its test."""
    warning = "sslar_hdl.registers.declaration.UnknownNameWarning"
    config.addinivalue_line("filterwarnings", f"error::{warning}")
