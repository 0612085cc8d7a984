"""A public path. The code is in `asymptotics.credit.portfolio`."""
