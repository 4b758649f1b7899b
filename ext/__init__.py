"""Cython kernels. Arrays in, arrays out."""
