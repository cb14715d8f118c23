"""Whole outputs: results with their headings, conventions and warnings."""
