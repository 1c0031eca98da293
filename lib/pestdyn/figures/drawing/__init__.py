"""The three ways of drawing a declared figure: as an image, as a notebook widget and on the web."""
