"""The conversion complexity metric, measured on the stream of codes."""
