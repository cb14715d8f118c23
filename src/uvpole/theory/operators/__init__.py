"""Step 4. Local operators: their basis, their coefficients, and the field equations among them."""
