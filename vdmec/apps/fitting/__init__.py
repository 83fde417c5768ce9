"""Fitting a function of a state's eigenvalues: the linear programmes and the phases."""
