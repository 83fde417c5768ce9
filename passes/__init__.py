"""The compiler's passes: pure functions from a program to a program."""
