"""From counts to estimates: each result with its error bar and its bounds."""
