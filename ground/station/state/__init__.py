"""What the station knows of the spacecraft, and how it finds out."""
