"""Where a certificate is kept. None is lost, and none replaces another."""

import tempfile
from itertools import count
from pathlib import Path

from flowcomp_host.errors import InputError
from flowcomp_host.notices import notice
from flowcomp_host.output import check_writable
from flowcomp_host.report.page import Page, write_page


class CertificateFile:
    """Raises InputError at once if nothing can be written at `path`."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self.path = self._wanted = path
        self._is_stream = path.exists() and not path.is_file()
        self._written = False
        if self._is_stream:
            return
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise InputError(
                f"the certificate cannot be written to {path} ({error.strerror}): "
                "name another place with --certificate"
            ) from error

    def draft(self, page: Page) -> None:
        """What has been measured so far, against a crash or a flat battery."""
        if not self._is_stream:
            self._write(page)

    def close(self, page: Page, *, finished: bool) -> None:
        """Only a finished certificate takes the name of an earlier one, which gets another."""
        self._write(page)
        if finished and self.path != self._wanted and self.path.parent == self._wanted.parent:
            try:
                if self._wanted.exists():
                    earlier = self._wanted.rename(_unused(self._wanted, "earlier"))
                    notice(f"the earlier {self._wanted.name} is now {earlier}")
                self.path = self.path.rename(self._wanted)
            except OSError as error:  # Windows renames no file that is open
                notice(f"{self._wanted} cannot be replaced ({error.strerror})", "warning")

    def _write(self, page: Page) -> None:
        if not (self._written or self._is_stream) and self._wanted.exists():
            self.path = _unused(self._wanted, "new")
        self._written = True
        try:
            write_page(self.path, page)
        except (OSError, InputError) as error:
            failed, self.path = self.path, Path(tempfile.mkdtemp(prefix="flowcomp-"), self._wanted.name)
            notice(f"{failed} cannot be written ({error}), so the certificate goes to {self.path}", "warning")
            write_page(self.path, page)


def _unused(path: Path, word: str) -> Path:
    names = (path.with_stem(f"{path.stem}-{word}" + f"-{number}" * (number > 1)) for number in count(1))
    return next(name for name in names if not name.exists())
