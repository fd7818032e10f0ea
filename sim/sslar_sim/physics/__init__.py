"""From light to the levels that the columns hold."""
