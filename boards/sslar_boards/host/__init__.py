"""The PC's side of the test board."""
