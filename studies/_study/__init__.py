"""What every kind of study shares: the Study itself, paths, amounts with units, and the common sections."""
