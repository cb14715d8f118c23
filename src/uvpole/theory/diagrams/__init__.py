"""Step 3. The 1PI diagrams that can diverge, and the poles of their sums."""
