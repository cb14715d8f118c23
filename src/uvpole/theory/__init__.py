"""From a Lagrangian to Feynman rules, diagrams, counterterms and beta functions."""
