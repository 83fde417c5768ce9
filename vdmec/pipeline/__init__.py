"""The compiler as a whole: `stages` has it in order, and `plan_search` picks among its plans."""
