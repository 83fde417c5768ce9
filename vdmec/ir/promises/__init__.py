"""What a user promises of states, as plain values, and the checks that hold states to it."""
