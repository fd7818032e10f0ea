"""Rigs for the framing block and its receiver, and their fault campaign."""
