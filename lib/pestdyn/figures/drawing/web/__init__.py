"""The web renderer: a figure as JSON and generated JavaScript, and the small runtime that draws it."""
