"""How each piece of a result is spelt, in each output format."""
