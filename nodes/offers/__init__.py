"""The parts of the shortlist method: what is on the table, what to offer, and how finely."""
