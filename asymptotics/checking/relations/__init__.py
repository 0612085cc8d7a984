"""One file for each kind of relation."""
