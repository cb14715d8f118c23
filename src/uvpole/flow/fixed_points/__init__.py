"""Fixed points as series in eps. `search.py` has the steps in order."""
