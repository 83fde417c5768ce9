"""The circuits that gadgets are made of."""
