"""Jobs on the SLVS-EC link: decoding a capture, the fault campaign, and measurements."""
