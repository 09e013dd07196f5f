"""This package proves bounds for the problem on the plain grid."""
