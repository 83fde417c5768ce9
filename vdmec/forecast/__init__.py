"""What a plan will come to: its counts, its noise, its variance and its price."""
