"""Measuring a body as a tailor does, and finding the sliders for given measurements."""
