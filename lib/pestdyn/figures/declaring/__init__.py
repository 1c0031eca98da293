"""What a figure is made of, and its numbers for one choice of settings. Nothing here draws."""
