"""The core and the DIP behind AXI4-Lite and AXI4-Stream."""
