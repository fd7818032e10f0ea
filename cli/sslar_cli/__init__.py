"""The command line. Private: script against the commands, or call `sslar_sim`."""
