"""Runs as each of the build's Python scripts starts, to make them faster."""

import gc
import marshal
import os
import sys
import zipimport
from _blake2 import blake2b  # hashlib would load OpenSSL into every script.
from types import CodeType

# The generators build large graphs that all stay in use, and the collector
# would walk them over and over.
gc.set_threshold(200000, 50, 1000)


def compile_once(path: str, source: bytes) -> CodeType:
    """Compiles a module of a zip file, or takes its code from the cache.

    Python keeps no bytecode for such modules, and Mojo's templates are in zip
    files. Each run of its generator would compile the same ones again.
    """
    key = blake2b(sys.hexversion.to_bytes(4, "big") + os.fsencode(path) + b"\0" + source)
    cached = os.path.join(os.path.dirname(__file__), "zipped", key.hexdigest())
    try:
        with open(cached, "rb") as file:
            return marshal.loads(file.read())
    except (OSError, EOFError, ValueError):
        code = compile_source(path, source)
    os.makedirs(os.path.dirname(cached), exist_ok=True)
    draft = f"{cached}.{os.getpid()}"
    with open(draft, "wb") as file:
        marshal.dump(code, file)
    os.replace(draft, cached)
    return code


# A Python that lacks this private function is only slower.
compile_source = getattr(zipimport, "_compile_source", None)
zipimport._compile_source = compile_once
