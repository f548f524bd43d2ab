"""Files as planners save them: reading, validating and writing the tables, and SSIM."""
