"""A folder as the monitor of commit 44ebbc8 left it, without its report and with its paths made relative.

It holds seven snapshots of noise in one accelerometer, `a`. Each lasts 0.1 s, at 2000 Hz.
"""

import shutil
from pathlib import Path

from rigscope.monitoring.folder import Folder


def unpack(root):
    shutil.unpack_archive(Path(__file__).with_name("folder-44ebbc8.zip"), root)
    return Folder(root)
