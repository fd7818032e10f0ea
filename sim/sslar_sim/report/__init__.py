"""Self-contained HTML reports. Private: their look may change in any release."""
