"""The command line, with one thin file a command."""
