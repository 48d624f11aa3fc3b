# The set {center + generators * z : |z_i| <= 1}, which holds the true parameters.
std_msgs/Header header
float64[] center      # p values.
float64[] generators  # p x q, row-major.
string[] names        # The p parameters. A filter refuses other names; empty skips that check.
string doubt          # Why the set may miss the true parameters. Empty if there is no such sign.
