"""Prints the folder for packages under a prefix: one that this interpreter searches, if there is one."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(each).resolve() for each in (*site.getsitepackages(), site.getusersitepackages(), *sys.path)]
inside = [path.relative_to(prefix) for path in searched if path.is_relative_to(prefix)]
# Asking for lib keeps /usr/local/lib from being taken for a folder of the prefix /usr.
suitable = [path for path in inside if path.match("*-packages") and path.parts[0].startswith("lib")]
print(suitable[0] if suitable else "lib/python{}.{}/site-packages".format(*sys.version_info))
