"""A reproducible study of the green flexible job shop with AGVs of Zhou et al. (2023)."""

import lazy_loader

from gfjsp.aliases import install_aliases
from gfjsp.support import VERSION
from gfjsp.support.fingerprint import record_imports

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi

record_imports()
install_aliases()
