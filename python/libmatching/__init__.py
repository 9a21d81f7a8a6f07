"""A fast, exact minimum-weight perfect matching decoder for quantum error correction."""

from libmatching import _core, codes
from libmatching._belief import BeliefMatching
from libmatching._random import rand_float, randomize, set_seed
from libmatching.matching import Matching

__version__ = _core.VERSION
