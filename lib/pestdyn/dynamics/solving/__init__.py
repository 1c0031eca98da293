"""Running a model, once or many times, and what its runs show."""
