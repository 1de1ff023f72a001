"""Builds deploy/Dockerfile and runs commands in it, with no container engine."""

import shutil

from tests.services.test_compose import CHECKOUT

_TRUSTED = "/etc/ssl/certs/ca-certificates.crt"
# What Python's own modules link to. As in the real base, libexpat is not among them.
_STAND_IN_PACKAGES = "ca-certificates,netbase,tzdata,libffi8,libreadline8t64,libsqlite3-0"
_STAND_IN_SUITE = "trixie"


class Buildah:
    """Keeps its images and containers in `folder`, apart from any that the machine has."""

    def __init__(self, folder, processes):
        self.folder, self.processes = folder, processes
        storage = ["--root", folder / "storage", "--runroot", folder / "run", "--storage-driver", "vfs"]
        self._command = ["env", f"TMPDIR={folder}", "BUILDAH_ISOLATION=chroot", "buildah", *storage]
        self._container, self._options = None, {}

    def __call__(self, *words):
        return self.processes.run(f"buildah-{words[0]}", [*self._command, *words]).strip()

    def make_stand_in(self, python, debian_mirror):
        """Return a base laid out as the real one is: a minimal Debian, with a Python in /usr/local."""
        container = self("from", "scratch")
        root = self("mount", container)
        options = ["--variant=minbase", f"--include={_STAND_IN_PACKAGES}"]
        mirror = [debian_mirror] if debian_mirror else []
        self.processes.run("debootstrap", ["debootstrap", *options, _STAND_IN_SUITE, root, *mirror])
        left_out = shutil.ignore_patterns("site-packages", "test", "__pycache__", "pip", "pip3*", "*.a")
        for part in ("bin", "lib"):
            target = f"{root}/usr/local/{part}"
            shutil.copytree(python / part, target, symlinks=True, ignore=left_out, dirs_exist_ok=True)
        self("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "--env", "LANG=C.UTF-8", container)
        self("run", container, "--", "sh", "-c", "ldconfig && python3 -m ensurepip --default-pip")
        self("run", container, "--", "ln", "-sf", "python3", "/usr/local/bin/python")
        self("commit", "--rm", container, "stand-in")
        return "localhost/stand-in"

    def build(self, service, base, index_url, certificates):
        """Build a compose service's image. The index and certificates are mounted, so it keeps neither."""
        pip_settings = self.folder / "pip.conf"
        lines, mounts = ["[global]"], [f"--volume={pip_settings}:/etc/pip.conf:ro"]
        if index_url:
            lines.append(f"index-url = {index_url}")
        if certificates:
            lines.append(f"cert = {_TRUSTED}")
            mounts.append(f"--volume={certificates}:{_TRUSTED}:ro")
        pip_settings.write_text("\n".join(lines))
        context = (CHECKOUT / service["build"]["context"]).resolve()
        options = [*mounts, *([f"--build-arg=BASE={base}"] if base else []), f"--tag={service['image']}"]
        self("build", *options, "--file", context / service["build"]["dockerfile"], context)

    def create_container(self, image):
        """One container serves every service, because `vfs` copies the whole image for each."""
        self._container = self("from", "--pull-never", image)

    def add_service(self, name, environment, volumes):
        """Set what `start` and `run` give this service. `volumes` maps its paths to this machine's."""
        self._options[name] = [
            *(f"--env={variable}={value}" for variable, value in environment.items()),
            *(f"--volume={source}:{path}" for path, source in volumes.items()),
        ]

    def copy(self, file, target):
        self("copy", "--chmod=644", self._container, file, target)

    def start(self, service, command):
        return self.processes.start(service, self._in_service(service, command))

    def run(self, service, *command):
        return self.processes.run(service, self._in_service(service, command))

    def _in_service(self, service, command):
        return [*self._command, "run", *self._options[service], self._container, "--", *command]
