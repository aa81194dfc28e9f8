"""What is emitted through a run of years, in the baseline and in each scenario."""
