# The set {center + generators * z : |z_i| <= 1}, which holds the true parameters.
std_msgs/Header header
float64[] center      # p values.
float64[] generators  # p x q, row-major.
float64[] lower       # Corners of a box that holds them too, and may be tighter along the axes.
float64[] upper       # Both may be empty.
string[] names        # The p parameters. A filter refuses other names; empty skips that check.
string doubt          # Why the set may miss the true parameters. Empty if there is no such sign.
