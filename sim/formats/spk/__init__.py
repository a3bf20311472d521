"""NAIF's SPK kernels, as orbits. To fly one needs the extra `spk`."""

from sim.formats.spk.contents import is_kernel, list_segments
from sim.formats.spk.orbit import SpkFile

__all__ = ["SpkFile", "is_kernel", "list_segments"]
