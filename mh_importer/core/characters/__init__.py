"""Whole characters."""
