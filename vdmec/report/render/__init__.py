"""A report as text, LaTeX, CSV, plots and a page."""
