"""The Measure tab: setting up, making a take while watching it grow, and its verdict."""
