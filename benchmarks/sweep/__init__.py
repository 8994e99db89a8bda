"""Every ordinary design and question, beside its plainest neighbour."""
