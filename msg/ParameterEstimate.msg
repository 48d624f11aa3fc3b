# What the estimator has learned. The stamp is that of the newest joint state it used.
std_msgs/Header header
string[] names         # The p parameters, in the order of every other array.
float64[] theta_hat    # The recursive least-squares estimate.
float64[] gamma        # Its gain matrix, p x p, row-major.
float64[] lower        # Lower corner of the box around the set.
float64[] upper        # Upper corner of the box around the set.
float64 excitation     # Smallest eigenvalue of the history stack's information matrix.
uint32 stack_size      # Entries in the history stack.
uint32 falsifications  # How often the data has contradicted the prior and the bounds.
