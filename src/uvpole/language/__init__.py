"""The integrand language: its syntax tree, its parser and its meaning."""
