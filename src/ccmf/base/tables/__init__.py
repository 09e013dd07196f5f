"""This package reads tables of numbers from text files, as people and programs save them."""
