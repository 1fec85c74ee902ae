"""The direct method, which finds the optimum alone, at any order."""
