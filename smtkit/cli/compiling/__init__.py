"""Compiling kernels before they are called, on all cores."""
