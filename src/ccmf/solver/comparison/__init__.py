"""This package has the other methods of Ernesti and Schneider's paper, to compare with ours.

The default solve never comes here. Importing `method` does not load Numba; `driver` does.
"""
