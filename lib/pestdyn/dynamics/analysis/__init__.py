"""What follows from the equations without running them: equilibria, their stability, and isoclines."""
