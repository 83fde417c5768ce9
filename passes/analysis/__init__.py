"""One fold over loops and choices, and the costs, weights and limits that use it."""
