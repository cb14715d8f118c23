"""Step 1. What a model declares, and its Lagrangian as a checked term."""
