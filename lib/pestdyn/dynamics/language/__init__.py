"""The equation language: reading it, checking it, typesetting it and doing calculus on it."""
