"""The spacecraft and scenario models, and the built-in spacecraft files."""
