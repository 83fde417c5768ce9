"""From a program with choices to weighted circuits on wires."""
