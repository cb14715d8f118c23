"""Step 5. Counterterms, beta functions and anomalous dimensions."""
