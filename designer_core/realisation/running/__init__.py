"""Filters with running state."""
