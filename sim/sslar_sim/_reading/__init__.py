"""The readers that settings need. They know nothing of settings, so `files` can use both."""
