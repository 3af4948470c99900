"""The systematic search: each fault and each command at each point of some small missions.

It knows the flight program only by its link, its deck line and its flash calls.
"""
