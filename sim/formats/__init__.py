"""Files: text and bytes in, plain data out, and back."""
