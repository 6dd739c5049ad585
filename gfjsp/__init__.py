"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

import gc

import lazy_loader

from gfjsp.aliases import install_aliases
from gfjsp.support import VERSION
from gfjsp.support.fingerprint import record_imports

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi

# Imports and numba make many lasting objects, and looking through them for garbage took a tenth
# of the time. A threshold of 0 means that the caller has switched collection off.
if 0 < gc.get_threshold()[0] < 50_000:
    gc.set_threshold(50_000)

record_imports()
install_aliases()
