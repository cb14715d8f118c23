"""The dialects of other tools, to the syntax tree of the integrand language."""
