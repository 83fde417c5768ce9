"""Reading vectors and matrices, from files, from text and from Python objects."""
