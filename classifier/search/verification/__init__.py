"""Testing a density that the user gives."""
