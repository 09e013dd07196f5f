"""The kinds of microstructure that ccmf generates itself."""
