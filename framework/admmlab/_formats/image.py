"""Images as arrays of values from 0 to 1."""

import io

import numpy as np

from admmlab._formats.limits import require_entries
from admmlab._formats.source import FilePath, open_source
from admmlab._model.arrays import Array


def read_image(path: FilePath) -> Array:
    """Grey or RGB, upright. Transparency is ignored."""
    from PIL import Image, ImageOps

    source = open_source(path)
    try:
        with Image.open(io.BytesIO(source.content)) as stored:
            require_entries(stored.width * stored.height, "it")
            image = ImageOps.exif_transpose(stored)
            if image.mode == "F" or image.mode.startswith("I"):
                return np.asarray(image) / (1.0 if image.mode == "F" else 65535.0)
            return np.asarray(image.convert("L" if image.mode in ("1", "L", "LA") else "RGB")) / 255.0
    except Image.UnidentifiedImageError as error:
        raise source.error("it is not an image") from error
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise source.error(f"the image cannot be read: {error}") from error


def as_png(pixels: Array) -> bytes:
    """From height by width by channels."""
    from PIL import Image

    levels, file = np.rint(255 * pixels).astype(np.uint8), io.BytesIO()
    Image.fromarray(levels[:, :, 0] if levels.shape[2] == 1 else levels).save(file, "PNG")
    return file.getvalue()
