"""``python -m sslar_cli`` is ``sslar``."""

from sslar_cli.main import main

main()
