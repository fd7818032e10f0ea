"""``python -m sslar`` is ``sslar``."""

from sslar._commands.main import main

main()
