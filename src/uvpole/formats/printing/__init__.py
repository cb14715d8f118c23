"""Whole tensors, sums and operators as text, in any notation."""
