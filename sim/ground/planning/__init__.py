"""Makes the products that a scenario asks for."""
