"""Rows that the driver holds back from the sinks: the best so far, and ancestors that jobs share."""

import numpy as np
import pyarrow as pa

from lamanpipe.runner.jobs import Harvest
from lamanpipe.search.rows import TREE_SCHEMA, no_rows, to_arrow, to_numpy
from lamanpipe.search.tasks import Frontier
from lamanpipe.stages.chain import Chain
from lamanpipe.stages.lineage import united, with_ancestors
from lamanpipe.storage.folder import Folder


class SharedAncestors:
    """Puts a node in the table `tree` when the first later job needs it, and only then."""

    def __init__(self, stored_ids: list[int]) -> None:
        self._stored = set(stored_ids)
        self._open_ids = stored_ids
        self._waiting = no_rows(TREE_SCHEMA)

    def add(self, harvest: Harvest) -> None:
        if harvest.ancestors is not None:
            ids = harvest.ancestors["id"].to_pylist()
            if new := [place for place, node in enumerate(ids) if node not in self._stored]:
                self._waiting = united(self._waiting, harvest.ancestors.take(to_arrow(np.array(new))))
            self._stored.update(ids, harvest.stored_open_ids)
            self._open_ids = harvest.open_ids

    def release(self, frontier: Frontier) -> tuple[pa.Table, list[int]]:
        """The rows to store now, and the stored ids that a later job may still ask for."""
        rows, self._waiting = self._waiting, no_rows(TREE_SCHEMA)
        self._stored &= {step.id for task in frontier.tasks for step in task.path}.union(self._open_ids)
        return rows, sorted(self._stored)


class Leaders:
    """The top rows so far, with their ancestors."""

    def __init__(self, chain: Chain, folder: Folder | None, files: list[str]) -> None:
        assert chain.top
        self._top, self._folder, self._files = chain.top, folder, files
        self.rows, self.ancestors = no_rows(chain.schemas[-2]), no_rows(TREE_SCHEMA)
        if folder and files:
            self.rows, self.ancestors = (pa.ipc.open_stream(folder.read(name)).read_all() for name in files)

    def add(self, harvest: Harvest) -> None:
        if harvest.best is None:
            return
        self.rows = self._top.process(pa.concat_tables([self.rows, harvest.best])).combine_chunks()
        if len(self.rows) and self.rows["id"][-1].as_py() >= harvest.best["id"][0].as_py():
            self._files = []
            if harvest.ancestors is not None:
                self.ancestors = with_ancestors(united(self.ancestors, harvest.ancestors), to_numpy(self.rows["id"]))

    def ranked(self) -> pa.Table:
        return self._top.ranked(self.rows)

    def save(self) -> list[str]:
        """The files that hold them, written anew only after a change."""
        if self._folder and not self._files:
            self._files = [self._folder.keep(_as_stream(table)) for table in (self.rows, self.ancestors)]
        return self._files


def _as_stream(table: pa.Table) -> pa.Buffer:
    buffer = pa.BufferOutputStream()
    with pa.ipc.new_stream(buffer, table.schema) as writer:
        writer.write_table(table)
    return buffer.getvalue()
