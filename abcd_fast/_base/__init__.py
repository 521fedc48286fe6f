"""What every layer shares: checks, names, immutability, warnings, threads and progress."""
