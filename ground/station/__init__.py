"""Operating the spacecraft: loading, planning, reviewing, arming and flying."""
