"""The digital image processor."""
