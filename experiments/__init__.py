"""What one does with a scenario: solve, run, validate, check, sweep and analyse it, and store the results."""
