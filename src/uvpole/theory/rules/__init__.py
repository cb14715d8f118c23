"""Step 2. The background split, gauge fixing, vertices and propagators."""
