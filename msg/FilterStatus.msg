# What the safety filter did with the joint state that has this stamp.
uint8 WAITING=0     # No joint state has been accepted yet.
uint8 PASSING=1     # The nominal command is safe and goes out unchanged.
uint8 FILTERING=2   # The command was changed to keep the limits.
uint8 RECOVERING=3  # A joint is outside the safe set and is being steered back.
uint8 INFEASIBLE=4  # No torque is provably safe, so the filter brakes.
uint8 FALLBACK=5    # Joint states have stopped, or the node is shutting down.

std_msgs/Header header
uint8 state                        # One of the constants above.
string reason                      # Every fault in force, in words. Empty if there is none.
bool certified                     # True only while every assumption that can be checked holds.
float64[] nominal                  # The command that the controller asked for, per joint.
float64[] command                  # The command that was sent, or would be in shadow mode.
float64[] margin                   # Barrier value h, per joint or barrier. Negative is outside.
builtin_interfaces/Time set_stamp  # Stamp of the set in use. Zero while the prior is in use.
