"""Reading, checking and sampling circuits, and the built-in ones."""
