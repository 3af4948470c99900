"""What joins the hardware models to a flight program, and judges the flight."""
