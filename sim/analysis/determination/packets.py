"""The values of the MIRROR packet's `door` and `pattern`."""

DOOR_OPEN, DOOR_AS_MIRROR = 1, 2
YAW_PATTERN = 1
