"""Times produce against its peers, as whole processes on the same input and cores."""
