"""The golden model of the SLVS-EC link: a transmitter and a receiver on whole arrays."""
