"""What a bundle records of its tasks, and what follows from that. Nothing here calls AWS."""
