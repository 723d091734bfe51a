"""What people measure rooms for: responses, maps, modes, decay, and sums of loudspeakers."""
