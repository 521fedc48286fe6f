"""What each row's label means, and the conditions that the labels make."""
