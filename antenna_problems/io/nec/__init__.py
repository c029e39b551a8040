"""Wire antennas, and their solution by NEC2."""
