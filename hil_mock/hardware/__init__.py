"""Models of the hardware: deck, stack, rigid body, gyro and radio."""
