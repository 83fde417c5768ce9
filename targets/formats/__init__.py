"""The three formats: writing native circuits, reading them back, and each library's own objects."""
