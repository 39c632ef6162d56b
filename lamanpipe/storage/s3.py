"""A run's folder in an S3 bucket, set up by the usual AWS variables of each process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyarrow import fs

from lamanpipe.errors import InputError
from lamanpipe.storage.folder import Folder


@cache
def _filesystem(bucket: str, endpoint: str | None, region: str | None) -> Any:
    region = region or ("us-east-1" if endpoint else fs.resolve_s3_region(bucket))
    return fs.S3FileSystem(region=region, endpoint_override=endpoint)


@dataclass(frozen=True)
class S3Folder(Folder):
    def __post_init__(self) -> None:
        if not self._bucket or "@" in self._bucket or "?" in self.location:
            raise InputError(
                "give s3://BUCKET/PREFIX alone; AWS_ENDPOINT_URL, AWS_REGION and the keys go in the environment"
            )

    @property
    def _bucket(self) -> str:
        return self.location[len("s3://") :].partition("/")[0]

    @property
    def filesystem(self) -> Any:
        endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
        return _filesystem(self._bucket, endpoint, os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION"))

    def path(self, name: str) -> str:
        return f"{self.location.removeprefix('s3://')}/{name}".rstrip("/")

    def read(self, name: str) -> bytes:
        with self.filesystem.open_input_stream(self.path(name), compression=None) as stream:
            return stream.read()

    def put(self, name: str, data: Any) -> None:
        with self.filesystem.open_output_stream(self.path(name), compression=None) as stream:
            stream.write(data)

    def publish(self, staged: str, name: str) -> None:
        # A failed upload may still leave its part, but only under the staged name; the copy is atomic.
        self.filesystem.move(self.path(staged), self.path(name))

    def sizes(self, directory: str = "") -> dict[str, int]:
        entries = self.filesystem.get_file_info(fs.FileSelector(self.path(directory), allow_not_found=True))
        return {f"{directory}/{entry.base_name}".lstrip("/"): entry.size or 0 for entry in entries}

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.filesystem.delete_file(self.path(name))

    def tidy(self, directory: str) -> None:
        if not self.sizes(directory):
            with suppress(OSError):
                self.filesystem.delete_dir(self.path(directory))

    @contextmanager
    def claim(self) -> Iterator[None]:
        try:
            exists = self.filesystem.get_file_info(self._bucket).type != fs.FileType.NotFound
        except OSError as error:
            raise InputError(f"--out {self.location}: cannot reach the bucket: {error}") from None
        if not exists:
            raise InputError(f"--out {self.location}: there is no bucket {self._bucket}")
        yield
