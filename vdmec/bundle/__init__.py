"""A bundle's files: the manifest, the counts, and the folder that holds them."""
