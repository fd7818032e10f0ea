"""The golden model, the simulation engines and the analysis of their results."""
