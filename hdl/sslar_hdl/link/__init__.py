"""The SLVS-EC link."""
