#!/usr/bin/env python3
"""Prepares a Chromium with ungoogled-chromium's scripts and with crpatch, and compares the two.

Usage: compare.py CRPATCH UNGOOGLED_CHECKOUT UNPATCHED_CHROMIUM EMPTY_FOLDER

It copies only the files that the lists and the patches name, and leaves the Chromium alone.
"""

import json
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

crpatch, ungoogled, chromium, scratch = (Path(arg).resolve() for arg in sys.argv[1:])
sys.dont_write_bytecode = True
sys.path.insert(0, str(ungoogled / "utils"))
import prune_binaries  # It holds the folders that pruning.list leaves out.

FILE_DIFF = re.compile(rb"^(?=--- (?:a/|/dev/null)\S*\n\+\+\+ )", re.MULTILINE)


def run(label: str, *command: object) -> None:
    """Runs a command, which must succeed, and prints its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{label}: {seconds:.1f} s of CPU", flush=True)
    if command[0] == crpatch:
        print(done.stdout[-500:], flush=True)
    if done.returncode != 0:
        sys.exit(done.stdout[-3000:] + done.stderr[-3000:])


def listed(name: str) -> list[str]:
    return (ungoogled / name).read_text().splitlines()


def write_patches_for_present_files(into: Path) -> set[str]:
    """Copies the series without the diffs of absent files, at which GNU patch stops. Returns the files it edits."""
    shutil.copytree(ungoogled / "patches", into)
    edited: set[str] = set()
    for name in filter(None, (into / "series").read_text().splitlines()):
        header, *diffs = FILE_DIFF.split((into / name).read_bytes())
        kept = []
        for diff in diffs:
            path = diff.split(b"\n")[1].decode().removeprefix("+++ b/")
            if diff.startswith(b"--- /dev/null") or path in edited or (chromium / path).exists():
                kept.append(diff)
                edited.add(path)
        (into / name).write_bytes(header + b"".join(kept) if kept else b"")
    return edited


def copy_files(names: set[str], into: Path) -> None:
    for name in names:
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(chromium / name, into / name, follow_symlinks=False)


def files_in(tree: Path) -> set[str]:
    paths = (path for path in tree.rglob("*") if path.is_symlink() or not path.is_dir())
    return {name for name in (str(path.relative_to(tree)) for path in paths) if not name.startswith(".crpatch/")}


def compare(label: str, tree: Path, want: Path, names: set[str]) -> None:
    """Exits unless the tree holds just the named files, with the bytes and modes that they have in want."""

    def content(path: Path) -> tuple[int, object]:
        return path.lstat().st_mode, path.readlink() if path.is_symlink() else path.read_bytes()

    found = files_in(tree)
    differing = (found ^ names) | {name for name in found & names if content(tree / name) != content(want / name)}
    print(f"{label}: {len(differing)} of {len(found | names)} files differ", *sorted(differing)[:20], flush=True)
    if differing:
        sys.exit(1)


theirs, ours, fork = scratch / "theirs", scratch / "ours", scratch / "fork"
wanted = write_patches_for_present_files(scratch / "patches")
wanted.update(listed("pruning.list"), listed("domain_substitution.list"), ["chrome/VERSION"])
for folder in prune_binaries.CONTINGENT_PATHS:
    wanted.update(folder + name for name in files_in(chromium / folder))
present = {name for name in wanted if (chromium / name).is_symlink() or (chromium / name).is_file()}
copy_files(present, theirs)
copy_files(present, ours)
print(f"{len(present)} files copied", flush=True)

# Their script fails on a listed file that is absent.
(scratch / "pruning.list").write_text("\n".join(name for name in listed("pruning.list") if name in present))
utils = ungoogled / "utils"
run("their pruning", sys.executable, "-B", utils / "prune_binaries.py", theirs, scratch / "pruning.list")
run("their patches", sys.executable, "-B", utils / "patches.py", "apply", theirs, scratch / "patches")
run("their substitution", sys.executable, "-B", utils / "domain_substitution.py", "apply",
    "-r", ungoogled / "domain_regex.list", "-f", ungoogled / "domain_substitution.list", theirs)

# crpatch gets their checkout as it is, with two files added.
shutil.copytree(ungoogled, fork, ignore=shutil.ignore_patterns(".git"))
(fork / "folders.list").write_text("\n".join(prune_binaries.CONTINGENT_PATHS))
steps = {
    "prune": ["pruning.list", "folders.list"],
    "keep": ["*" + suffix for suffix in prune_binaries.KEEP_SUFFIXES] + list(prune_binaries.KEEP_FILES),
    "substitute": {"files": "domain_substitution.list", "rules": "domain_regex.list"},
}
(fork / "crpatch.json").write_text(json.dumps({"tree": str(ours), "steps": steps}))
where = ["-C", fork, "--work", scratch / "work"]
run("crpatch apply", crpatch, "apply", "--skip-missing", *where)
compare("beside their scripts", ours, theirs, files_in(theirs))
run("crpatch apply again", crpatch, "apply", "--skip-missing", *where)
run("crpatch status", crpatch, "status", *where)
run("crpatch revert", crpatch, "revert", *where)
compare("after the revert", ours, chromium, present)
