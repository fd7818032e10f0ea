"""The golden model of the LVDS ports: the transmitter, and a receiver of captures."""
