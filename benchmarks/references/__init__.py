"""Values that are found without ccmf's solver, for `make accuracy` and the tests."""
