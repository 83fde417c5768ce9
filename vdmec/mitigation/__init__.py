"""Getting the right answer from a noisy device: its errors, their correction, and packing."""
