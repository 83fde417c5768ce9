"""Running a bundle on Amazon Braket. Start at `submitting.py` and `collecting.py`."""
