"""What the program and its tests need of the system. Debian and Ubuntu get it installed; others are told."""

import os
import shutil
import subprocess
import sys

# Each Debian package, with the library or program by which other systems know it.
WINDOW = {
    "libegl1": "libEGL.so.1",
    "libgl1": "libGL.so.1",
    "libdbus-1-3": "libdbus-1.so.3",
    "libfontconfig1": "libfontconfig.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-randr0": "libxcb-randr.so.0",
    "libwayland-client0": "libwayland-client.so.0",
    "libwayland-cursor0": "libwayland-cursor.so.0",
    "libportaudio2": "libportaudio.so.2",
    "libasound2-plugins": "",
    "fonts-dejavu-core": "",
}
TOOLS = {
    "gcc": "gcc",
    "g++": "g++",
    "libc6-dev": "",
    "rustc": "rustc",
    "nodejs": "node",
    "mono-mcs": "mcs",
    "mono-runtime": "mono",
    "gcc-avr": "avr-gcc",
    "avr-libc": "",
    "simavr": "simavr",
    "sox": "sox",
    "ffmpeg": "ffmpeg",
    "git": "git",
}
DESKTOP = {
    "xvfb": "Xvfb",
    "openbox": "openbox",
    "xdotool": "xdotool",
    "pulseaudio": "pulseaudio",
    "pulseaudio-utils": "parec",
}
TARGETS = {
    "gcc-arm-none-eabi": "arm-none-eabi-gcc",
    "libnewlib-arm-none-eabi": "",
    "qemu-system-arm": "qemu-system-arm",
    "octave": "octave",
}
BENCHMARKS = {"libxcb-xinerama0": "libxcb-xinerama.so.0"}
LINUX = sys.platform == "linux"


def say(text):
    print(f"polewright: {text}", file=sys.stderr, flush=True)


def _output(program, *words):
    found = shutil.which(program, path=os.pathsep.join([*os.get_exec_path(), "/sbin", "/usr/sbin"]))
    return found and subprocess.run([found, *words], capture_output=True, text=True, check=False).stdout


def _is_present(package, file, libraries):
    if ".so." in file:
        return not LINUX or file in libraries
    if file:
        return bool(shutil.which(file))
    status = _output("dpkg-query", "-W", "-f", "${Status}", package)
    return status is None or "ok installed" in status


def install(needs):
    """Whether everything is there afterwards."""
    libraries = _output("ldconfig", "-p") or ""
    missing = {name: file for name, file in needs.items() if not _is_present(name, file, libraries)}
    if not missing:
        return True
    if not (LINUX and shutil.which("apt-get")):
        say(f"these are missing; install them with your package manager: {' '.join(missing.values())}")
        return False
    say(f"installing system packages with apt-get: {' '.join(missing)}")
    as_root = ["sudo"] if os.geteuid() else []
    apt = ["env", *as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"], stdout=sys.stderr)
    if subprocess.call([*apt, "install", "-y", "--no-install-recommends", *missing], stdout=sys.stderr):
        say(f"that failed. As root, run: apt-get install {' '.join(missing)}")
        return False
    return True
