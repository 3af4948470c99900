"""The ground end of the radio link: bytes, frames, signatures and packets."""
