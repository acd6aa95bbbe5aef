"""Let the package load where torch is missing, as on Intel Macs, and the networks say so."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from inspect import Signature
from typing import Any, NoReturn


def needing_torch(package: str, getter: Callable[[str], Any], *names: str) -> Callable[[str], Any]:
    """Wrap a package's ``__getattr__``, so that without torch these names fail only when used.

    If they failed on import, so would ``import *``, ``help`` and ``inspect.getmembers``.
    """

    def get(name: str) -> Any:
        if name in names:
            for library in "torch", "skorch":
                try:
                    import_module(library)
                except (ImportError, OSError) as error:  # on Windows, a DLL that does not load
                    return _stand_in(package, name, library, str(error))
        return getter(name)

    return get


@cache
def _stand_in(package: str, name: str, library: str, cause: str) -> type:
    message = (
        f"{name} needs {library}, which cannot be imported ({cause}). Run: pip install torch "
        "skorch. Intel Macs have no current torch; all of skaccel but its networks works there."
    )

    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise ModuleNotFoundError(message, name=library)

    # A class, so that opening a saved network, which calls only __new__, says the same.
    facts = {"__module__": package, "__doc__": message, "__signature__": Signature()}
    return type(name, (), {"__new__": refuse, **facts})
