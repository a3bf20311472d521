"""Many flights of one product over a dispersed truth."""
