"""The default count of a mixing law: error expansion, bounds, simulation and risk measures."""
