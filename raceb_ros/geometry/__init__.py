"""What an arm must keep clear of, and the spheres that hold its links. Private."""
