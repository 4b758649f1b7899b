"""The one way in which Tiebout writes files.

Tiebout replaces or deletes only what it wrote itself and nobody has changed since, and a folder holds one whole result
or the previous one. A command opens its output before it does any work, so that a refusal costs nothing:

    with writing_folder(out, "study", ["study.csv", "study.html"], overwrite=overwrite) as output:
        study = replicate(name)
        output.write("study.csv", study.frame)
        output.write("study.html", study_html(study))

    with writing_file(path, ANIMATION) as file:
        file.write(gif)

`record.py` keeps the list of what was written, `locks.py` keeps two commands apart, `swap.py` puts new files in place
all together, and `released.py` recognises files from the first release, which kept no list.
"""

from tiebout.io.output.opening import check_file, locked_folder, new_results_folder, writing_file, writing_folder
from tiebout.io.output.output import ANIMATION, PAGE, Content, Output
from tiebout.io.output.swap import undo_interrupted_write

__all__ = [
    "ANIMATION",
    "PAGE",
    "Content",
    "Output",
    "check_file",
    "locked_folder",
    "new_results_folder",
    "undo_interrupted_write",
    "writing_file",
    "writing_folder",
]
