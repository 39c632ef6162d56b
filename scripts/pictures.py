"""Draws the pictures in docs/images/."""

import tempfile
from pathlib import Path

import lamanpipe

CHECKOUT = Path(__file__).parent.parent
IMAGES = CHECKOUT / "docs/images"


def stored(pipeline: lamanpipe.Pipeline, folder: Path) -> lamanpipe.Run:
    pipeline.run(folder)
    return lamanpipe.open_run(folder)


def main(scratch: Path) -> None:
    bridge, cantilever, roof = (
        lamanpipe.load_pipeline(CHECKOUT / f"pipelines/{name}.toml") for name in ("bridge", "cantilever", "roof")
    )
    stored(bridge, scratch / "bridge").draw(IMAGES / "bridge.png", limit=1)
    stored(cantilever, scratch / "cantilever").draw(IMAGES / "cantilever.png", limit=1)
    stored(lamanpipe.Pipeline(roof.problem), scratch / "roof").draw_tree(IMAGES / "tree.png", limit=9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
