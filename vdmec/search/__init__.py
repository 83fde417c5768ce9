"""Which plan to take: by method, accuracy, budget or sweep, and advice when none will do."""
