"""Slow, plain second calculations. They share no code with uvpole."""
