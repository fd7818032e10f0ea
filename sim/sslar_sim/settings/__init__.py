"""Every setting, under one name in Python, on the command line and in settings files."""
