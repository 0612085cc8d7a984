"""The methods. Each turns some parts of a formula into a series; `catalogue.py` lists them."""
